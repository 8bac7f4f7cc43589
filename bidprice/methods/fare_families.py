"""Buy-down for the methods that know only one fare for each product: they run on adjusted fares."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bidprice.controls.adjusted import AdjustedFares
from bidprice.methods.solution import Solution
from bidprice.model.families import adjust
from bidprice.model.problem import Problem
from bidprice.plan import Plan

# Adjusted fares within this share of each other are the same but for rounding.
_SAME_FARE = 1e-6


def plan(problem: Problem, method: Callable[[Problem], Plan[Solution]]) -> Plan[Solution]:
    """Runs the method on the adjusted fares, and wraps its control to judge requests by them."""
    fares, efficient = adjust(problem.network, problem.expected)
    network = replace(problem.network, fares=fares)
    solution = yield from method(replace(problem, network=network))
    control = AdjustedFares(solution.control, fares, efficient)
    warnings = solution.warnings + _changing_mix_warning(problem)
    # The transformation holds the mix of customers fixed over time, so its value proves nothing.
    return replace(solution, control=control, upper_bound=None, warnings=warnings)


def _changing_mix_warning(problem: Problem) -> tuple[str, ...]:
    """A warning if some class is worth another adjusted fare later than it is now."""
    for part in replace(problem, buy_down=True).class_slopes:
        order = np.lexsort((part.times, part.products))
        same_product = np.diff(part.products[order]) == 0
        slopes = np.nan_to_num(part.slopes[order])
        if (same_product & ~np.isclose(slopes[1:], slopes[:-1], rtol=_SAME_FARE)).any():
            return (
                "fare_families: the mix of customers changes in time, but this method holds one "
                "adjusted fare for each class until the next run; dp, dlp and rlp follow it",
            )
    return ()
