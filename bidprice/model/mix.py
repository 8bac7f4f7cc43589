"""Whom each leg expects to carry. Their show-up rates and denial costs set the risk of a sale."""

from dataclasses import dataclass

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.model.outlook import Outlook
from bidprice.model.passengers import Cohorts, Passengers
from bidprice.model.selling import MIN_SHOW_UP, held_show_up

#: Every leg carries this many of its unnamed seats, so that none has an empty mix.
_TRACE = 1e-9
#: Customers of one kind whose show-up probabilities agree to this many decimals are one entry.
_SHOW_UP_DECIMALS = 4


@dataclass(frozen=True, eq=False)
class Mix:
    """An entry is one kind of passenger on one leg. Entries are in order of leg."""

    outlook: Outlook
    legs: Ints
    kinds: Ints
    #: The expected show-ups, in seats.
    seats: Floats
    #: The show-up probability at which they are sold, or held now.
    show_up: Floats

    @classmethod
    def of(
        cls,
        outlook: Outlook,
        passengers: Passengers,
        capacity: Ints,
        held: Cohorts,
        coming: Cohorts,
        worth: Floats,
    ) -> "Mix":
        """Those who hold seats, and then those of the highest `worth`, until the leg is full.

        `worth` is what each of the `coming` cohorts earns for each expected show-up.
        """
        legs = len(capacity)
        unnamed = np.arange(len(passengers.units))[-legs:]
        certain = held.beside(Cohorts(unnamed, np.full(legs, _TRACE), passengers.unnamed_show_up))
        everyone = certain.beside(coming)
        paths = passengers.paths.take(everyone.kinds)
        units = passengers.units[everyone.kinds]
        rank = np.append(np.full(len(certain.kinds), np.inf), worth) / (units * paths.lengths)
        order = np.lexsort((-rank[paths.products], paths.legs))
        leg = paths.legs[order]
        cohort = paths.products[order]

        show_up = np.maximum(everyone.show_up[cohort], MIN_SHOW_UP)
        wanted = (everyone.counts * units)[cohort] * show_up
        seats = np.where(cohort < len(certain.kinds), wanted, _fitting(leg, wanted, capacity))
        kinds = everyone.kinds[cohort]

        # Those who may cancel are all worth the same by the time of departure, whenever they book.
        cancels = np.zeros(len(kinds), dtype=np.bool_)
        named = kinds < len(outlook.network.fares)
        cancels[named] = outlook.network.terms.show_up_points.covers(kinds[named])
        rate = np.where(cancels, 0, np.round(show_up * 10**_SHOW_UP_DECIMALS)).astype(np.int64)
        keys = (leg * len(passengers.units) + kinds) * (10**_SHOW_UP_DECIMALS + 1) + rate
        carried = np.flatnonzero(seats > 0)
        _, firsts, entry = np.unique(keys[carried], return_index=True, return_inverse=True)
        firsts = carried[firsts]
        totals = np.bincount(entry, seats[carried]).astype(np.float64)
        return cls(outlook, leg[firsts], kinds[firsts], totals, show_up[firsts])

    def booking_rates(self, times: Floats) -> Floats:
        """The expected show-ups for each booking held, at `times[leg, k]`."""
        totals = np.bincount(self.legs, self.seats)
        bookings = [np.bincount(self.legs, self.seats / self._show_up(each)) for each in times.T]
        return np.minimum(totals / np.array(bookings), 1).T

    def variance_rates(self, times: Floats) -> Floats:
        """The one show-up rate that gives the show-ups their true variance, at `times[leg, k]`.

        10 bookings at 1.0 and 20 at 0.5 have a mean of 20 and a variance of 5, as if at 0.75.
        """
        totals = np.bincount(self.legs, self.seats)
        squares = [np.bincount(self.legs, self.seats * self._show_up(each)) for each in times.T]
        return np.minimum(np.array(squares) / totals, 1).T

    def of_legs(self, legs: range) -> "Mix":
        """The entries of some consecutive legs, which are numbered from 0."""
        own = slice(*np.searchsorted(self.legs, [legs.start, legs.stop]))
        renumbered = self.legs[own] - legs.start
        return Mix(self.outlook, renumbered, self.kinds[own], self.seats[own], self.show_up[own])

    def cheapest_denials(self, costs: Floats, seats: Floats) -> Floats:
        """For each leg, the mean of `costs`, given by kind, over so many of its cheapest seats."""
        order = np.lexsort((costs[self.kinds], self.legs))
        legs = self.legs[order]
        denied = _fitting(legs, self.seats[order], seats)
        return np.bincount(legs, denied * costs[self.kinds[order]]) / np.bincount(legs, denied)

    def _show_up(self, by_leg: Floats) -> Floats:
        """Each entry's probability of being used, if it is held at its leg's time."""
        network = self.outlook.network
        show_up = self.show_up.copy()
        named = np.flatnonzero(self.kinds < len(network.fares))
        show_up[named] = held_show_up(
            network, self.outlook.clock, self.kinds[named], show_up[named], by_leg[self.legs[named]]
        )
        return np.maximum(show_up, MIN_SHOW_UP)


def _fitting(legs: Ints, seats: Floats, capacity: Floats | Ints) -> Floats:
    """How many of each entry's seats fit, when the entries of each leg are taken in order."""
    before = np.cumsum(seats) - seats
    before -= before[np.searchsorted(legs, legs)]
    return np.clip(capacity[legs] - before, 0, seats)
