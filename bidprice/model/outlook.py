"""The demand still to come on a network, whatever has been sold."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.demand.base import Demand
from bidprice.demand.day_points import DayPoints
from bidprice.model.clock import Clock
from bidprice.model.families import families_of, sell_up_shares
from bidprice.model.network import Network
from bidprice.model.selling import ManyTerms, term_changes

#: A FRAT5 that moves in time is taken as steady over spans in which its excess over 1 moves by no
#: more than this share.
_FRAT5_STEP = 0.1
#: Stands in for the FRAT5 of a family that has none, and so has no customers to share out.
_ANY_FRAT5 = 2.0


@dataclass(frozen=True, eq=False)
class Outlook:
    """A network and its forecast, seen at one time."""

    network: Network
    demand: Demand
    clock: Clock
    time: float
    _: KW_ONLY
    #: By product, the FRAT5 of its demand. The demand of a product that has one is that of its
    #: whole family, shared among the classes by how much the customers would pay.
    frat5: DayPoints = field(default_factory=DayPoints)
    #: Whether customers buy the cheapest open class of their family, up to their own.
    buy_down: bool = False

    @cached_property
    def ladders(self) -> list[list[int]]:
        """The families whose classes bear on each other's demand, each dearest first."""
        if not (self.buy_down or self.frat5):
            return []
        has_frat5 = self.frat5.covers(np.arange(len(self.network.fares))).tolist()
        return [
            family
            for family in families_of(self.network)
            if len(family) > 1 and (self.buy_down or any(has_frat5[each] for each in family))
        ]

    def changes(self, products: Ints) -> tuple[Ints, Floats]:
        """When these products' terms or FRAT5 change, each time with its product's position."""
        positions, times = term_changes(self.network, self.clock, products)
        if self.clock.in_periods:
            return positions, times
        frat5_positions, days_prior = self._refined_frat5.points(products)
        frat5_times = self.network.closes(self.clock, products[frat5_positions]) - days_prior
        return np.append(positions, frat5_positions), np.append(times, frat5_times)

    def probes(self, starts: Floats, ends: Floats) -> Floats:
        """The times whose terms stand for spans: their middles, or their first periods."""
        return starts if self.clock.in_periods else (starts + ends) / 2

    def sell_up(self, members: Ints, terms: ManyTerms, times: Floats) -> Floats:
        """How the demand given with a FRAT5 is shared out, for a family in each row at its time."""
        rows = np.arange(len(members))
        source = self.frat5.covers(members).argmax(axis=1)
        days_prior = self.network.closes(self.clock, members[rows, source]) - times
        frat5 = self.frat5.linear(members[rows, source], days_prior, otherwise=_ANY_FRAT5)
        return sell_up_shares(terms, terms.fares[rows, source], frat5)

    @cached_property
    def _refined_frat5(self) -> DayPoints:
        return self.frat5.refined(lambda a, b: np.abs(np.log((b - 1) / (a - 1))) / _FRAT5_STEP)
