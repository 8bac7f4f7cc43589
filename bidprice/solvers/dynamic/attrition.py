"""What no-shows and cancellations do to one leg's values.

A leg's expected show-ups do not drift: a reservation is worth its probability of being used, which
rises just as fast as others cancel. They only spread, on the way by who cancels and at departure by
who turns up. So the state is that number, and the no-show rate where the leg's mix can move it.
"""

from math import ceil

import numpy as np
from scipy.special import gammaln, pdtr, xlog1py, xlogy

from bidprice.arrays import Floats, Ints
from bidprice.jit import kernel
from bidprice.model.problem import Problem
from bidprice.solvers.dynamic.axes import Axes

#: Keeps a leg that expects nobody to show up from needing countless bookings to fill.
_MIN_RATE = 0.01
#: Limits the memory of a table of binomial probabilities, to 4 MB.
_CELLS_AT_A_TIME = 500_000
#: The max probability of a jump in one step. Above a half, values would oscillate.
_MAX_JUMP_PROBABILITY = 0.4
#: Show-ups further than this many standard deviations from their mean are left out.
_TAIL_SDS = 8


class Attrition:
    """The denial costs and cancellations of some legs. Every leg's blocks have its `knots`."""

    def __init__(
        self, problem: Problem, axes: Axes, knots: Floats, duals: Floats, legs: range
    ) -> None:
        self._problem = problem
        self._axes = axes
        self._taken: dict[int, Floats] = {}
        mix = problem.mix
        times = knots[legs] if problem.network.terms.show_up_points else knots[legs, -1:]
        own = mix.of_legs(legs)
        rates = own.variance_rates(times)
        if axes.by_bookings.any():
            rates = np.where(axes.by_bookings[legs, None], own.booking_rates(times), rates)
        self._rates = np.ones(knots.shape)
        self._rates[legs] = np.maximum(rates, _MIN_RATE)

        # Denying a passenger also frees their seats on other legs.
        passengers = problem.passengers
        others = passengers.paths.total(duals)[mix.kinds] - duals[mix.legs]
        per_seat = (passengers.denied_costs / passengers.units)[mix.kinds]
        self._costs = np.maximum(per_seat - others, 0)
        if passengers.nightly_cost is not None:
            self._costs[:] = passengers.nightly_cost
        self._starts = np.searchsorted(mix.legs, np.arange(len(knots) + 1))

    def final_values(self, leg: int) -> Floats:
        """Minus the expected cost of denials in each state, a row a layer."""
        if self._axes.layers[leg] == 1:
            return self._final_values(leg, self._rates.item(leg, -1))[None]
        rates = np.maximum(1 - self._axes.spreads_of(leg) ** 2, _MIN_RATE)
        return np.array([self._final_values(leg, rate) for rate in rates.tolist()])

    def _final_values(self, leg: int, rate: float) -> Floats:
        capacity = self._problem.sales.capacity.item(leg)
        bookings = self.taken(leg) if self._axes.by_bookings[leg] else self.taken(leg) / rate
        max_bookings = ceil(bookings[0])
        if max_bookings <= capacity:
            return np.zeros(len(bookings))

        tail = _TAIL_SDS * np.sqrt(max_bookings * rate * (1 - rate)) + _TAIL_SDS
        shown = np.arange(capacity + 1, min(max_bookings, ceil(max_bookings * rate + tail)) + 1)
        if not len(shown):
            return np.zeros(len(bookings))
        booked = np.arange(max(capacity, int((capacity - tail) / rate)), max_bookings + 1)
        costs = np.cumsum(self._marginal_costs(leg, len(shown)))
        parts = np.array_split(booked, len(booked) * len(shown) // _CELLS_AT_A_TIME + 1)
        expected = np.concatenate([_binomial(shown, part[:, None], rate) @ costs for part in parts])
        return -np.interp(bookings, booked, expected)

    def cancel(self, leg: int, block: int, values: Floats) -> None:
        """Takes the values of all layers back through half of a block's cancellations."""
        before, after = self._rates[leg, block : block + 2].tolist()
        if after <= before:
            return
        if self._axes.by_bookings[leg]:
            _free_seats(values, self.taken(leg) * (np.log(after / before) / 2))
        else:
            variance = self.taken(leg) * ((after - before) / 2)
            _spread(values, variance, self._axes.resolution.item(leg))

    def taken(self, leg: int) -> Floats:
        """The expected show-ups, or the bookings, in each of a leg's states."""
        if leg not in self._taken:
            axes = self._axes
            spare = (np.arange(axes.widths[leg] + 1) - axes.oversold[leg]) / axes.resolution[leg]
            self._taken[leg] = np.maximum(self._problem.sales.capacity[leg] - spare, 0)
        return self._taken[leg]

    def _marginal_costs(self, leg: int, denials: int) -> Floats:
        """The cost of the first denial, the second and so on, if each kind is Poisson aboard."""
        own = slice(self._starts[leg], self._starts[leg + 1])
        seats = self._problem.mix.seats[own]
        order = np.argsort(self._costs[own])
        costs, firsts = np.unique(self._costs[own][order], return_index=True)
        # A leg that has to deny anyone is full, even if its mix falls short of that.
        scale = max(self._problem.sales.capacity[leg] / seats.sum(), 1)
        aboard = np.cumsum(np.add.reduceat(seats[order], firsts)) * scale
        too_few = pdtr(np.arange(denials)[:, None], aboard[:-1])
        return costs[0] + too_few @ np.diff(costs)


@kernel
def _spread(values: Floats, variance: Floats, jump: int) -> None:
    """Averages the values over jumps of one seat up or down, which add this variance in each state.

    Beyond either end of the table, values go on in a straight line.
    """
    steps = ceil(variance.max() / _MAX_JUMP_PROBABILITY)
    states = values.shape[1]
    padded = np.empty(states + 2 * jump)
    for row in values:
        for _ in range(steps):
            padded[jump : jump + states] = row
            for beyond in range(1, jump + 1):
                padded[jump - beyond] = row[0] - (row[1] - row[0]) * beyond
                padded[jump + states - 1 + beyond] = row[-1] + (row[-1] - row[-2]) * beyond
            for x in range(states):
                bend = padded[x] + padded[x + 2 * jump] - 2 * padded[x + jump]
                row[x] += variance[x] * (0.5 / steps) * bend


def _free_seats(values: Floats, cancellations: Floats) -> None:
    """Averages the values over so many expected cancellations in each state, of one cell each."""
    steps = ceil(cancellations.max() / _MAX_JUMP_PROBABILITY)
    for _ in range(steps):
        values[:, :-1] += cancellations[:-1] / steps * np.diff(values)


def _binomial(successes: Ints, trials: Ints, probability: float) -> Floats:
    """The binomial probability of each number of successes, by logs so as not to overflow."""
    failures = np.maximum(trials - successes, 0)
    ways = gammaln(trials + 1) - gammaln(successes + 1) - gammaln(failures + 1)
    logs = ways + xlogy(successes, probability) + xlog1py(failures, -min(probability, 1))
    return np.exp(np.where(successes <= trials, logs, -np.inf))
