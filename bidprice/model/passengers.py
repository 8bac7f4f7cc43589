"""Kinds of passenger: one for each product, then one for each leg's seats that name no product."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.model.network import Network, Paths
from bidprice.model.sales import Sales

#: A product with no denial cost gets this many times the max cost or fare, so it is denied last.
_LAST_RESORT_FACTOR = 10
#: Keeps a count such as 2.9999999999 from being rounded down to 2.
_ROUNDING = 1e-9


class Cohorts(NamedTuple):
    """Customers in cohorts, each of one kind of passenger and with one show-up probability."""

    kinds: Ints
    counts: Floats
    show_up: Floats

    def draw_shows(self, samples: int, rng: np.random.Generator) -> Floats:
        """How many of each cohort show up, a column a sample.

        A fraction of a customer shows up in proportion: 2.5 at 0.8 are two draws, plus 0.4.
        """
        fraction, integer = np.modf(self.counts[:, None])
        shown = rng.binomial(
            integer.astype(np.int64), self.show_up[:, None], (len(integer), samples)
        )
        return shown + fraction * self.show_up[:, None]

    def where(self, keep: Bools) -> "Cohorts":
        """The cohorts marked in `keep`."""
        return Cohorts(self.kinds[keep], self.counts[keep], self.show_up[keep])

    def beside(self, other: "Cohorts") -> "Cohorts":
        """These cohorts, followed by the other's."""
        return Cohorts(
            np.append(self.kinds, other.kinds),
            np.append(self.counts, other.counts),
            np.append(self.show_up, other.show_up),
        )

    def singly(self) -> "Cohorts":
        """The same customers in cohorts of one: a cohort of 2.5 becomes 1, 1 and 0.5."""
        members = np.ceil(self.counts).astype(np.int64)
        cohort = np.repeat(np.arange(len(members)), members)
        before = np.arange(len(cohort)) - (np.cumsum(members) - members)[cohort]
        return Cohorts(
            self.kinds[cohort], np.minimum(self.counts[cohort] - before, 1), self.show_up[cohort]
        )


@dataclass(frozen=True, eq=False)
class Passengers:
    """For each kind of passenger: its legs, the seats that it takes, and its cost if denied."""

    paths: Paths
    units: Ints
    denied_costs: Floats
    #: For each leg, the probability of showing up of a seat that names no product.
    unnamed_show_up: Floats
    #: Where every stay's denial costs the same for each of its nights, that cost. A hotel can then
    #: turn a guest away for just the night that is over, which frees no other.
    nightly_cost: float | None = None

    @classmethod
    def of(cls, network: Network, held_show_up: Floats | None = None) -> "Passengers":
        """A network's kinds. A seat that names no product is like the mean of its leg's products.

        A product without a denial cost is denied last, at ten times the largest cost or fare.
        `held_show_up` is each product's probability now, where that is no longer its first.
        """
        if held_show_up is None:
            held_show_up = network.show_up[:, 0]
        paths = network.paths
        legs = len(network.leg_ids)
        fares = [network.fares, network.terms.fare_parts.ravel(), network.terms.fare_points.values]
        max_amount = np.nanmax(np.concatenate([[1.0], *fares, network.denied_costs]))
        last_resort = _LAST_RESORT_FACTOR * max_amount
        costs = np.where(np.isnan(network.denied_costs), last_resort, network.denied_costs)
        nightly_cost = _nightly_cost(network)
        unnamed_costs = network.leg_mean(costs / network.units, empty=last_resort)
        if nightly_cost is not None:
            unnamed_costs[:] = nightly_cost
        own_paths = Paths(
            np.concatenate([paths.starts, paths.starts[-1] + np.arange(1, legs + 1)]),
            np.concatenate([paths.legs, np.arange(legs)]),
        )
        return cls(
            own_paths,
            np.concatenate([network.units, np.ones(legs, dtype=np.int64)]),
            np.concatenate([costs, unnamed_costs]),
            network.leg_mean(held_show_up, empty=1.0),
            nightly_cost,
        )

    def load(self, kinds: Ints, counts: Floats | Ints) -> Floats:
        """The seats that so many customers of these kinds take on each leg."""
        paths = self.paths.take(kinds)
        legs = len(self.unnamed_show_up)
        seats = (counts * self.units[kinds])[paths.products]
        return np.bincount(paths.legs, seats, legs).astype(np.float64)

    def held(self, sales: Sales) -> Cohorts:
        """Everyone who holds a seat. A leg's count is the truth, where its products' disagree.

        If a leg has 10 booked and its products hold 8, the other 2 are unnamed seats. If they hold
        20, each product's count is halved and rounded down.
        """
        named = self.load(sales.products, sales.counts)
        fits = np.minimum(np.maximum(sales.booked, 0) / np.maximum(named, 1), 1)
        kept = self.paths.take(sales.products).minimum(fits)
        counts = np.floor(sales.counts * kept + _ROUNDING)
        unnamed = sales.booked - self.load(sales.products, counts)
        legs = np.flatnonzero(unnamed > 0)
        return Cohorts(
            np.concatenate([sales.products, len(self.units) - len(unnamed) + legs]),
            np.concatenate([counts, unnamed[legs]]),
            np.concatenate([sales.show_up, self.unnamed_show_up[legs]]),
        )


def _nightly_cost(network: Network) -> float | None:
    """The cost of a denial for each night, in a network of stays that all have the same."""
    if not network.has_long_stays:
        return None
    costs = network.denied_costs / (network.units * network.paths.lengths)
    return float(costs[0]) if np.allclose(costs, costs[0]) else None
