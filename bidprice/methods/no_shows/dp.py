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

from bidprice.arrays import Floats, Ints
from bidprice.controls.show_up import ShowUpTables
from bidprice.methods import dp
from bidprice.methods.margins import other_legs_prices
from bidprice.methods.no_shows import dlp, rlp
from bidprice.methods.options import Options
from bidprice.methods.solution import Planner, Solution
from bidprice.model.passengers import Cohorts
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.dynamic.legs import programs_of

# Keeps a rate of 0 from dividing.
_MIN_SHOW_UP = 0.01
# Limits the memory of a table of binomial probabilities, to 4 MB.
_CELLS_AT_A_TIME = 500_000

# The linear program that each value of the option `duals` stands for.
_PROGRAMS: dict[str, Planner] = {"rlp": rlp.plan, "dlp": dlp.plan}


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    solution = yield from dp.decompose(problem, options, _PROGRAMS, partial(solve, problem))
    return replace(solution, control=ShowUpTables.from_arrays(solution.control.to_arrays()))


def solve(problem: Problem, duals: Floats, legs: range) -> dp.LegTables:
    """Tables of the price of a physical seat: that of a booking, over the leg's rate."""
    network = problem.network
    programs = programs_of(problem)
    wanted = problem.cohorts_in_play
    planned = wanted._replace(counts=wanted.counts * dlp.solve(problem).accepted)
    mix = problem.held.beside(planned)
    rates = np.maximum(problem.passengers.leg_show_up(mix), _MIN_SHOW_UP)

    grid = programs.grid
    streams = programs.streams
    stream = programs.stream
    leg = programs.leg
    products = streams.products[stream]
    middles = (grid.knots[:, 1:] + grid.knots[:, :-1] - grid.in_periods) / 2
    parts = network.part_at(products, problem.clock, middles[leg].T)
    show_up = np.maximum(network.show_up[products, parts], _MIN_SHOW_UP)
    weights = show_up / rates[leg]
    others = other_legs_prices(streams.paths, duals, stream, leg)
    revenue = (streams.revenue[stream] - show_up * programs.seats * others) / weights

    # Revenue now varies by block, so each block is a phase.
    by_block = replace(grid, phases=np.tile(np.arange(len(revenue)), (len(rates), 1)))
    weighted = replace(programs, grid=by_block.with_requests(grid.requests * weights, leg))

    denials = _Denials(problem, mix, duals)
    ends = [denials.final_values(each, rates[each], programs.widths[each]) for each in legs]
    tables = weighted.tables(np.ascontiguousarray(revenue), legs, ends, 1 / rates)
    return dp.LegTables.from_arrays(tables)


class _Denials:
    """What denied boardings cost each leg, if it carries the passengers in `mix`."""

    def __init__(self, problem: Problem, mix: Cohorts, duals: Floats) -> None:
        self._problem = problem
        passengers = problem.passengers
        # An unnamed seat of no weight closes each leg's list, so that none is empty.
        unnamed = np.arange(len(passengers.units))[-len(duals) :]
        kinds = np.concatenate([mix.kinds, unnamed])
        shown = np.concatenate([mix.mean_shows()[:, 0], np.zeros_like(duals)])
        paths = passengers.paths.take(kinds)
        units = passengers.units[kinds]
        others = other_legs_prices(paths, duals, paths.products, paths.legs)
        cost_per_seat = passengers.denied_costs[kinds] / units
        self._legs = paths.legs
        self._seats = (shown * units)[paths.products]
        self._costs = np.maximum(cost_per_seat[paths.products] - others, 0)

    def final_values(self, leg: int, rate: float, width: int) -> Floats:
        """Minus the expected cost of denials, by the bookings left below the authorised level."""
        capacity = self._problem.sales.capacity[leg]
        booked = self._problem.authorized[leg] - np.arange(width + 1)
        values = np.zeros(width + 1)
        over = booked > capacity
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


def _binomial(successes: Ints, trials: Ints, probability: float) -> Floats:
    """The binomial probability of each number of successes, by logs so as not to overflow."""
    failures = np.maximum(trials - successes, 0)
    ways = gammaln(trials + 1) - gammaln(successes + 1) - gammaln(failures + 1)
    logs = ways + xlogy(successes, probability) + xlog1py(failures, -min(probability, 1))
    return np.exp(np.where(successes <= trials, logs, -np.inf))
