"""One dynamic program a leg, whose state counts bookings up to the authorised level.

This is ours, not the paper's. A leg's program ends in the expected cost of denials, the cheapest
passengers first, each at its cost less the other legs' seats that denying it frees. Show-ups are
binomial at the rate of the mix that the DLP plans to carry, and a request that is likelier than
that to show up counts as more than one booking.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import gammaln, pdtr, xlog1py, xlogy

from bidprice.arrays import Arrays, Floats, Ints
from bidprice.controls.show_up import ShowUpTables
from bidprice.methods import dp
from bidprice.methods.no_shows import dlp
from bidprice.methods.options import Options
from bidprice.methods.solution import Solution
from bidprice.model.passengers import Cohorts
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.dynamic.legs import programs_of

# Keeps a rate of 0 from dividing.
_MIN_CHANCE = 0.01
_CELLS_AT_A_TIME = 500_000


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    solution = yield from dp.decompose(problem, options, partial(solve, problem))
    return replace(solution, control=ShowUpTables.from_arrays(solution.control.to_arrays()))


def solve(problem: Problem, duals: Floats, legs: range) -> Arrays:
    """Tables of the price of a physical seat: that of a booking, over the leg's rate."""
    network, programs, wanted = problem.network, programs_of(problem), problem.cohorts_in_play
    planned = wanted._replace(counts=wanted.counts * dlp.solve(problem)["accepted"])
    mix = problem.held.beside(planned)
    rates = np.maximum(problem.passengers.leg_show_up(mix), _MIN_CHANCE)

    grid, streams, stream, leg = programs.grid, programs.streams, programs.stream, programs.leg
    products, middles = (
        streams.products[stream],
        (grid.knots[:, 1:] + grid.knots[:, :-1] - grid.in_periods) / 2,
    )
    parts = network.part_at(products, problem.clock, middles[leg].T)
    chances = np.maximum(network.show_up[products, parts], _MIN_CHANCE)
    weights = chances / rates[leg]
    others = streams.paths.total(duals)[stream] - duals[leg]
    revenue = (streams.revenue[stream] - chances * programs.seats * others) / weights

    # Revenue now varies by block, so each block is a phase.
    by_block = replace(grid, phases=np.tile(np.arange(len(revenue)), (len(rates), 1)))
    weighted = replace(programs, grid=by_block.with_requests(grid.requests * weights, leg))

    denials = _Denials(problem, mix, duals)
    ends = [denials.final_values(each, rates[each], programs.widths[each]) for each in legs]
    return weighted.tables(np.ascontiguousarray(revenue), legs, ends, 1 / rates)


class _Denials:
    def __init__(self, problem: Problem, mix: Cohorts, duals: Floats) -> None:
        self._problem, passengers = problem, problem.passengers
        # An unnamed seat of no weight closes each leg's list, so that none is empty.
        unnamed = np.arange(len(passengers.units))[-len(duals) :]
        kinds, seats = (
            np.concatenate([mix.kinds, unnamed]),
            np.concatenate([mix.mean_shows()[:, 0], 0 * duals]),
        )
        paths, units = passengers.paths.take(kinds), passengers.units[kinds]
        others = paths.total(duals)[paths.products] - duals[paths.legs]
        self._legs, self._seats = paths.legs, (seats * units)[paths.products]
        self._costs = np.maximum(
            (passengers.denied_costs[kinds] / units)[paths.products] - others, 0
        )

    def final_values(self, leg: int, rate: float, width: int) -> Floats:
        """Minus the expected cost of denials, by the bookings left below the authorised level."""
        capacity = self._problem.sales.capacity[leg]
        booked = self._problem.authorized[leg] - np.arange(width + 1)
        values, over = np.zeros(width + 1), booked > capacity
        if over.any():
            shown = np.arange(capacity + 1, booked.max() + 1)
            costs = np.cumsum(self._marginal_costs(leg, len(shown)))
            rows = np.flatnonzero(over)
            for some in np.array_split(rows, len(rows) * len(shown) // _CELLS_AT_A_TIME + 1):
                values[some] = -_binomial(shown, booked[some, None], rate) @ costs
        return values

    def _marginal_costs(self, leg: int, denials: int) -> Floats:
        """The cost of the first denial, the second and so on, if each kind is Poisson aboard."""
        own = np.flatnonzero(self._legs == leg)
        own = own[np.argsort(self._costs[own])]
        if self._seats[own].any():
            own = own[self._seats[own] > 0]
        too_few = pdtr(np.arange(denials)[:, None], np.cumsum(self._seats[own])[:-1])
        return self._costs[own[0]] + too_few @ np.diff(self._costs[own])


def _binomial(successes: Ints, trials: Ints, chance: float) -> Floats:
    failures = np.maximum(trials - successes, 0)
    ways = gammaln(trials + 1) - gammaln(successes + 1) - gammaln(failures + 1)
    logs = ways + xlogy(successes, chance) + xlog1py(failures, -min(chance, 1))
    return np.exp(np.where(successes <= trials, logs, -np.inf))
