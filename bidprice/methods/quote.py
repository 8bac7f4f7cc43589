"""The min fare at which a group is worth its seats.

It is the revenue that the group displaces: the value of the randomized LP less its value with the
seats gone, on the same samples. Summing bid prices would miss that each further seat costs more.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bidprice.controls.base import Request, State, room
from bidprice.methods.blocks import Block, Tally, blocks_of, run_blocks
from bidprice.methods.offers import FixedOffers, fix_offers
from bidprice.methods.options import Options
from bidprice.methods.results import Result
from bidprice.methods.rlp import sample_classes, sample_size
from bidprice.methods.solution import Estimate
from bidprice.model.problem import Problem
from bidprice.model.sales import Sales
from bidprice.model.selling import MIN_SHOW_UP
from bidprice.plan import Plan
from bidprice.solvers.allocation.allocation import Allocation
from bidprice.solvers.allocation.choose import block_pricer
from bidprice.solvers.allocation.classes import FareClasses


@dataclass(frozen=True, eq=False)
class _Displacement(Result):
    #: On each sample, the revenue that the group displaces.
    revenue: Tally


def plan(problem: Problem, group: Request, samples: int, seed: int) -> Plan[Estimate | None]:
    """The fare for each member, or None if the group does not fit."""
    has_left = problem.departed[list(group.legs)].any()
    if has_left or room(group, State(problem.seats.tolist(), 0, loads=problem.loads)) < group.seats:
        return None
    offers = yield from fix_offers(problem, Options.time_limit, never_closed=True)
    after = replace(problem, sales=_with_group(problem.sales, group))
    solve = partial(_displace, problem, after, offers, seed)
    size = 2 * sample_size(problem)  # Each sample is solved with the seats, and without.
    solved = yield from run_blocks(solve, _Displacement, blocks_of(samples), size)
    displaced = Tally.merged([part.revenue for part in solved])
    # What the group pays is partly refunded, so its fare must be higher by that much.
    fares_kept = group.seats * max(group._replace(fare=1.0).net_fare, MIN_SHOW_UP)
    std_error = float(displaced.discrete_std_error)
    return Estimate(float(displaced.mean) / fares_kept, std_error / fares_kept)


def _displace(
    problem: Problem, after: Problem, offers: FixedOffers | None, seed: int, blocks: Sequence[Block]
) -> _Displacement:
    classes = FareClasses.of(problem, offers.purchases() if offers else None)
    price_before = block_pricer(Allocation.of(problem, classes), integral=classes.integral)
    price_after = block_pricer(Allocation.of(after, classes), integral=classes.integral)
    displaced = []
    for block in blocks:
        demands = sample_classes(classes, seed, block)
        values_before, _ = price_before(demands)
        values_after, _ = price_after(demands)
        displaced.append(np.maximum(values_before - values_after, 0))
    return _Displacement(Tally.of(displaced))


def _with_group(sales: Sales, group: Request) -> Sales:
    """The sales once the group has booked. One that names no product takes unnamed seats."""
    booked = sales.booked.copy()
    booked[list(group.legs)] += group.seats * group.units
    if group.product is None:
        return replace(sales, booked=booked)
    return Sales(
        sales.capacity,
        booked,
        np.append(sales.products, group.product),
        np.append(sales.counts, group.seats),
        np.append(sales.show_up, group.show_up),
    )
