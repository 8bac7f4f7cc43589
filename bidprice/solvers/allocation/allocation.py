"""The linear program that allocates seats to a known demand, before any solver sees it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.model.network import Paths
from bidprice.model.overbooking_limits import MAX_FACTOR
from bidprice.model.passengers import Cohorts
from bidprice.model.problem import Problem
from bidprice.model.selling import MIN_SHOW_UP, kept_to_departure
from bidprice.solvers.allocation.classes import FareClasses
from bidprice.solvers.prices import LegDuals

#: The thinnest sliver, in seats: far above the solver's tolerance, and far below one seat.
_MIN_SLIVER = 1e-4
#: Slivers vary over this range, so that those of different legs do not cancel and tie again.
_SLIVER_RANGE = 9e-4
#: Slivers are this many times thinner for fractional demand, which could end inside one.
_FRACTIONAL_THINNING = 100


@dataclass(frozen=True, eq=False)
class Allocation:
    """Maximises revenue, selling no more than each column's demand or each row's seats.

    This is (6)-(8) of Talluri and van Ryzin (1999). With no-shows it is (6)-(10) of Kunnumkal,
    Talluri and Topaloglu (2011) in the same form: a customer takes the seats that are expected to
    be used, and those who hold seats are further columns, whose fare is the cost of denying them.
    """

    problem: Problem
    #: For each column: its legs, and the revenue and seats of one customer.
    paths: Paths
    fares: Floats
    units: Floats | Ints
    expected: Floats
    in_play: Bools
    #: By leg.
    seats: Floats | Ints
    #: With no-shows, what each class earns even if it is denied, and the holders' demand.
    surplus: Floats | None = None
    held: Floats | None = None
    #: With no-shows, the seats that one customer of each column still holds at departure.
    bookings: Floats | None = None

    @classmethod
    def of(cls, problem: Problem, classes: FareClasses | None = None) -> "Allocation":
        classes = classes or FareClasses.of(problem)
        network = problem.network
        products = classes.products
        if network.has_no_shows:
            return cls._with_no_shows(problem, classes)
        paths = network.paths if classes.links is None else network.paths.take(products)
        units = network.units[products]
        in_play = problem.in_play[products]
        return cls(problem, paths, classes.revenue, units, classes.expected, in_play, problem.seats)

    @classmethod
    def _with_no_shows(cls, problem: Problem, classes: FareClasses) -> "Allocation":
        passengers = problem.passengers
        held = problem.held
        seats = problem.sales.capacity
        if passengers.nightly_cost is not None:
            # Any night may be oversold at that cost. It is as if it had twice its rooms, and the
            # extra ones were held by guests who cost that much to deny.
            unnamed = len(problem.network.fares) + np.arange(len(seats))
            held = held.beside(Cohorts(unnamed, seats.astype(np.float64), np.ones(len(seats))))
            seats = 2 * seats
        kinds = np.append(classes.products, held.kinds)
        loads = np.maximum(np.append(classes.loads, held.show_up), MIN_SHOW_UP)
        denials = loads * passengers.denied_costs[kinds]
        # A fare above the expected cost of denying it earns the excess without a seat.
        fares = np.minimum(np.append(classes.revenue, np.full(len(held.kinds), np.inf)), denials)
        surplus = classes.revenue - fares[: len(classes.products)]

        show_up = np.minimum(classes.loads, 1)
        kept = kept_to_departure(problem.network, classes.products, show_up)
        # Those aboard a leg that has left are past denying.
        aboard = passengers.load(held.kinds, held.counts) + 1
        return cls(
            problem=problem,
            paths=passengers.paths.take(kinds),
            fares=fares,
            units=loads * passengers.units[kinds],
            expected=np.append(classes.expected, held.counts),
            in_play=np.ones(len(kinds), dtype=np.bool_),
            seats=np.where(problem.departed, aboard, seats),
            surplus=surplus,
            held=held.counts,
            bookings=np.append(kept, np.zeros(len(held.kinds))) * passengers.units[kinds],
        )

    @cached_property
    def takes_single_seats(self) -> bool:
        return bool((self.units == 1).all())

    @cached_property
    def capped(self) -> Ints:
        """The legs whose bookings have a cap that could bind. Each has a row after the legs'."""
        problem = self.problem
        binds = problem.network.max_authorized < MAX_FACTOR * problem.sales.capacity
        return np.flatnonzero(binds & ~problem.departed & problem.network.has_no_shows)

    @cached_property
    def limits(self) -> Floats:
        """The right-hand side of every row."""
        if not len(self.capped):
            return self.seats.astype(np.float64)
        problem = self.problem
        held = problem.held
        named = held.kinds < len(problem.network.fares)
        kept = held.show_up.copy()  # The least that an unnamed seat's could be.
        kept[named] = kept_to_departure(problem.network, held.kinds[named], held.show_up[named])
        if not problem.network.terms.show_up_points:
            kept[:] = 1
        caps = np.maximum(problem.network.max_authorized, problem.sales.capacity)
        unsold = np.maximum(caps - problem.passengers.load(held.kinds, held.counts * kept), 0)
        return np.append(self.seats, unsold[self.capped])

    def shaved(self, *, integral: bool) -> Floats:
        """The slivers taken off every row, so that its dual is the value of its last seat."""
        by_leg = _sliver_sizes(self.problem, integral=integral)
        return np.where(self.limits > 0, np.append(by_leg, by_leg[self.capped]), 0.0)

    def matrix(self, columns: Ints) -> tuple[Ints, Ints, Floats]:
        """These columns' entries, in the form that `LinearProgram` takes."""
        paths = self.paths.take(columns)
        bookings = self.units if self.bookings is None else self.bookings
        column, rows, values = self.entries(paths, self.units[columns], bookings[columns])
        if not len(self.capped):
            return paths.starts, rows, values
        order = np.argsort(column, kind="stable")
        return (
            np.searchsorted(column[order], np.arange(len(columns) + 1)),
            rows[order],
            values[order],
        )

    def entries(
        self, paths: Paths, seats: Floats | Ints, bookings: Floats | Ints
    ) -> tuple[Ints, Ints, Floats]:
        """The path, row and value of each entry, for paths that take so many seats and bookings."""
        values = seats[paths.products].astype(np.float64)
        if not len(self.capped):
            return paths.products, paths.legs, values
        has_cap = np.isin(paths.legs, self.capped) & (bookings[paths.products] > 0)
        cap_rows = len(self.seats) + np.searchsorted(self.capped, paths.legs[has_cap])
        return (
            np.append(paths.products, paths.products[has_cap]),
            np.append(paths.legs, cap_rows),
            np.append(values, bookings[paths.products[has_cap]]),
        )

    def with_held(self, demands: Floats) -> Floats:
        """Samples of the classes' demand, as samples of every column's."""
        if self.held is None:
            return demands
        return np.hstack([demands, np.tile(self.held, (len(demands), 1))])

    def revenue(self, values: Floats, demands: Floats) -> Floats:
        """The program's values on these samples of every column, as revenue still to come."""
        if self.surplus is None or self.held is None:
            return values
        classes = len(self.surplus)
        return values + demands[:, :classes] @ self.surplus - self.held @ self.fares[classes:]

    def leg_duals(self, duals: Floats) -> LegDuals:
        """The duals of the rows, by leg. They may have a row a sample."""
        legs = len(self.seats)
        caps = np.zeros_like(duals[..., :legs])
        caps[..., self.capped] = duals[..., legs:]
        return LegDuals(duals[..., :legs] + caps, caps)


def slivers(problem: Problem, *, integral: bool) -> Floats:
    """What is shaved off each leg that has seats, so that its dual is the value of its last."""
    return np.where(problem.seats > 0, _sliver_sizes(problem, integral=integral), 0.0)


def _sliver_sizes(problem: Problem, *, integral: bool) -> Floats:
    """For integer demand, from 1e-4 to 1e-3 of a seat.

    It depends on the leg's id, so that the order of the legs does not change the prices.
    """
    amounts = _MIN_SLIVER + _SLIVER_RANGE * problem.network.leg_hashes
    return amounts if integral else amounts / _FRACTIONAL_THINNING
