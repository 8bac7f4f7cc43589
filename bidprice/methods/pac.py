"""Probabilistic admission: Gallego (2012), §4. A request is admitted as often as an LP plans to."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bidprice.arrays import Bools, Floats
from bidprice.controls.base import State
from bidprice.controls.timed import RandomAdmission
from bidprice.methods import dlp, dlp_t, rlp
from bidprice.methods.admissions import Admissions
from bidprice.methods.options import Options
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan

# The slivers that select last-seat duals keep a share this far from 0 or 1.
_ROUNDING = 1e-3

# The linear program that each value of the option `duals` stands for.
_PROGRAMS: dict[str, Callable[[Problem, Options], Plan[Admissions]]] = {
    "dlp": dlp.admissions,
    "rlp": rlp.admissions,
    "dlp-t": dlp_t.admissions,
}


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    """If the program sells 30 of a product's 40 customers, each is admitted with probability ¾."""
    planned = yield from _PROGRAMS[str(options.duals)](problem, options)
    source = planned.solution.control
    seats = problem.seats.tolist()
    prices = [
        [source.leg_price(leg, 1, State(seats, time)) for leg in range(len(seats))]
        for time in planned.times.tolist()
    ]
    rounded = planned.shares.round()
    nearly_whole = np.abs(planned.shares - rounded) < _ROUNDING
    probabilities = np.where(nearly_whole, rounded, planned.shares)
    probabilities[:, _unrivalled(problem, probabilities)] = 1
    control = RandomAdmission(planned.times, np.array(prices), probabilities)
    return replace(planned.solution, control=control)


def _unrivalled(problem: Problem, probabilities: Floats) -> Bools:
    """The products that are alone in being sold on their legs, so that rationing saves no seat."""
    paths = problem.network.paths
    is_sold = np.count_nonzero(probabilities > 0, axis=0) > 0
    sold_by_leg = np.bincount(paths.legs, is_sold[paths.products], len(problem.seats))
    return is_sold & (paths.total(sold_by_leg.astype(np.float64)) == paths.lengths)
