"""Kinds of passenger: one for each product, then one for each leg's seats that name no product."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.model.network import Network, Paths
from bidprice.model.sales import Sales


class Cohorts(NamedTuple):
    """Customers of one kind who share a chance of showing up."""

    kinds: Ints
    counts: Floats
    show_up: Floats

    def draw_shows(self, samples: int, rng: np.random.Generator) -> Floats:
        """How many of each group show up, a column a sample. A fraction shows up in proportion."""
        fraction, whole = np.modf(self.counts[:, None])
        shown = rng.binomial(whole.astype(np.int64), self.show_up[:, None], (len(whole), samples))
        return shown + fraction * self.show_up[:, None]

    def mean_shows(self) -> Floats:
        return (self.counts * self.show_up)[:, None]

    def where(self, keep: Bools) -> "Cohorts":
        return Cohorts(self.kinds[keep], self.counts[keep], self.show_up[keep])

    def beside(self, other: "Cohorts") -> "Cohorts":
        return Cohorts(
            np.append(self.kinds, other.kinds),
            np.append(self.counts, other.counts),
            np.append(self.show_up, other.show_up),
        )

    def singly(self) -> "Cohorts":
        """The same customers, each a group of one, or of the last fraction of one."""
        members = np.ceil(self.counts).astype(np.int64)
        group = np.repeat(np.arange(len(members)), members)
        before = np.arange(len(group)) - (np.cumsum(members) - members)[group]
        return Cohorts(
            self.kinds[group], np.minimum(self.counts[group] - before, 1), self.show_up[group]
        )


@dataclass(frozen=True, eq=False)
class Passengers:
    paths: Paths
    units: Ints
    denied_costs: Floats
    #: For each leg, the chance of showing up of a seat that names no product.
    unnamed_show_up: Floats

    @classmethod
    def of(cls, network: Network) -> "Passengers":
        """An unnamed seat is like the average of its leg's products.

        A product without a denial cost is denied last, at ten times the largest cost or fare.
        """
        paths, legs = network.paths, len(network.leg_ids)
        last_resort = 10 * np.nanmax(np.concatenate([[1.0], network.fares, network.denied_costs]))
        costs = np.where(np.isnan(network.denied_costs), last_resort, network.denied_costs)
        own_paths = Paths(
            np.concatenate([paths.starts, paths.starts[-1] + np.arange(1, legs + 1)]),
            np.concatenate([paths.legs, np.arange(legs)]),
        )
        return cls(
            own_paths,
            np.concatenate([network.units, np.ones(legs, dtype=np.int64)]),
            np.concatenate([costs, network.leg_mean(costs / network.units, empty=last_resort)]),
            network.leg_mean(network.show_up[:, 0], empty=1.0),
        )

    def load(self, kinds: Ints, counts: Floats | Ints) -> Floats:
        """The seats that so many customers of these kinds take on each leg."""
        paths, legs = self.paths.take(kinds), len(self.unnamed_show_up)
        seats = (counts * self.units[kinds])[paths.products]
        return np.bincount(paths.legs, seats, legs).astype(np.float64)

    def held(self, sales: Sales) -> Cohorts:
        """Everyone who holds a seat. A leg's count is the truth, where its products' disagree."""
        named = self.load(sales.products, sales.counts)
        fits = np.minimum(np.maximum(sales.booked, 0) / np.maximum(named, 1), 1)
        counts = np.floor(sales.counts * self.paths.take(sales.products).minimum(fits) + 1e-9)
        unnamed = sales.booked - self.load(sales.products, counts)
        legs = np.flatnonzero(unnamed > 0)
        return Cohorts(
            np.concatenate([sales.products, len(self.units) - len(unnamed) + legs]),
            np.concatenate([counts, unnamed[legs]]),
            np.concatenate([sales.show_up, self.unnamed_show_up[legs]]),
        )

    def leg_show_up(self, groups: Cohorts) -> Floats:
        """For each leg, the mean chance that one of these customers' seats is taken up."""
        return self.leg_mean(groups, groups.show_up, self.unnamed_show_up)

    def leg_mean(self, groups: Cohorts, by_group: Floats, empty: Floats) -> Floats:
        """For each leg, the mean of a figure over these customers' seats."""
        total, seats = (self.load(groups.kinds, groups.counts * each) for each in (by_group, 1))
        return np.divide(total, seats, out=empty.copy(), where=seats > 0)
