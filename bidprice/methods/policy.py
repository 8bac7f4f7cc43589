"""From prices to the control that is served: the rules that a problem's features lay over them."""

from dataclasses import dataclass, replace

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.controls.adjusted import FamilyFares
from bidprice.controls.base import Control
from bidprice.controls.flat import FlatPrices
from bidprice.controls.offers import CLOSED, Markets, Offers
from bidprice.controls.show_up import WeighingShowUps
from bidprice.methods.solution import Estimate, Solution
from bidprice.model.cells import Choices, cells_of, choices_of, in_markets
from bidprice.model.problem import Problem
from bidprice.solvers.prices import LegDuals
from bidprice.solvers.sold_out import with_sold_out_legs


@dataclass(frozen=True, eq=False)
class LegPrices:
    """What a linear program found: one price a leg, and what a run reports about them."""

    duals: LegDuals
    upper_bound: Estimate | None
    std_errors: Floats | float = 0.0
    samples: int | None = None
    warnings: tuple[str, ...] = ()
    mip_gap: float | None = None


def flat_solution(problem: Problem, found: LegPrices) -> Solution:
    """The solution that charges these prices until the next run."""
    prices = FlatPrices(with_sold_out_legs(problem, found.duals.prices))
    return solution_of(problem, weighing(problem, prices, cap_shares(prices, found.duals)), found)


def cap_shares(flat: FlatPrices, duals: LegDuals) -> Floats:
    """The share of each leg's price that is for its cap on bookings."""
    shares = np.zeros_like(flat.prices)
    return np.divide(duals.caps, flat.prices, out=shares, where=flat.prices > 0)


def weighing(problem: Problem, prices: Control, unweighted: Floats) -> Control:
    """With no-shows, the prices weighted by show-up, but for the `unweighted` share of each."""
    return prices if problem.limits is None else WeighingShowUps(prices, problem.limits, unweighted)


def solution_of(problem: Problem, control: Control, found: LegPrices) -> Solution:
    """The solution that offers, at a control's prices, what is best for the problem's customers."""
    if problem.segments:
        control = Offers(control, _markets(choices_of(problem)))
    if problem.buy_down:
        control = _family_fares(problem, control)
    bound = found.upper_bound if _is_bounded(problem) else None
    solution = Solution.of(problem, control, bound, found.std_errors, found.samples, found.warnings)
    return replace(solution, mip_gap=found.mip_gap)


def _is_bounded(problem: Problem) -> bool:
    """Whether the linear programs' value is sure to be above what any policy can expect.

    It is not with buy-down, whose mix of customers they take as known; nor if it pays to sell a
    segment a seat only to deny it, which the choice-based program never does.
    """
    if problem.buy_down:
        return False
    if not (problem.segments and problem.network.has_no_shows):
        return True
    costs = problem.passengers.denied_costs
    return not any(
        (cell.on_sale & (cell.fares > cell.show_up * costs[cell.market.products])).any()
        for cell in cells_of(problem)
    )


def _family_fares(problem: Problem, control: Control) -> FamilyFares:
    parts = problem.class_slopes
    products = np.concatenate([np.empty(0, dtype=np.int64), *(part.products for part in parts)])
    times = np.concatenate([np.empty(0), *(part.times for part in parts)])
    slopes = np.concatenate([np.empty(0), *(part.slopes for part in parts)])
    order = np.lexsort((times, products))
    order = order[~in_markets(problem)[products[order]]]
    starts = np.searchsorted(products[order], np.arange(len(problem.network.fares) + 1))
    return FamilyFares(control, starts, times[order], slopes[order])


def _markets(choices: Choices) -> Markets:
    problem = choices.problem
    network = problem.network
    times = []
    mixes = []
    terms = [np.empty((0, 2))]
    for market in choices.markets():
        timeline = choices.timeline(market)
        customers = timeline.requests * problem.demand.parties.mean[choices.columns(market)]
        rows, mix = _mixes(problem, customers)
        times.append(timeline.knots[rows])
        mixes.append(mix.ravel())
        if not problem.has_plain_products:
            own = timeline.terms
            by_row = np.stack([np.where(own.on_sale, own.net_fares, CLOSED), own.show_up], axis=-1)
            closed = np.full((1, *by_row.shape[1:]), CLOSED)  # For a market whose time is up.
            terms.append(np.concatenate([by_row, closed])[rows].reshape(-1, 2))
    return Markets(
        **vars(choices.segments),
        independent=choices.independent,
        path_starts=network.paths.starts,
        path_legs=network.paths.legs,
        fares=network.fares,
        units=network.units,
        mix_starts=np.cumsum([0, *map(len, times)]),
        mix_times=np.concatenate(times),
        mixes=np.concatenate(mixes),
        terms=np.concatenate(terms),
    )


def _mixes(problem: Problem, customers: Floats) -> tuple[Ints, Floats]:
    """The intervals at which a market's offer may change, and its mix of segments in each.

    While nobody is expected, the mix before stays in force.
    """
    busy = np.flatnonzero(customers.any(axis=1))
    segments = customers.shape[1]
    if not problem.has_plain_products:
        rows = np.arange(max(len(customers), 1))
    else:
        rows = busy if len(busy) and segments > 1 else np.zeros(1, dtype=np.int64)
    if not len(busy) or segments == 1:
        return rows, np.ones((len(rows), segments))
    return rows, customers[busy[np.maximum(np.searchsorted(busy, rows, side="right") - 1, 0)]]
