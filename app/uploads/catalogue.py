"""How the products of the newest snapshot differ from those that the active run serves.

A snapshot changes the seats at once, and the products only when a run on it becomes active. Until
then the catalogue is stale.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from app.networks.models import StaleCatalogue
from bidprice.arrays import Bools, Floats, Ints
from bidprice.demand.day_points import DayPoints
from bidprice.model.network import Network, Paths

#: The position of a leg or product that the newest snapshot lacks.
_ABSENT = -1


class CatalogueChange(StrEnum):
    """What the newest snapshot did to a product."""

    WITHDRAWN = "withdrawn"
    #: It has other legs, or takes another number of seats on them.
    REROUTED = "rerouted"
    #: It has another fare, refund or selling window.
    REPRICED = "repriced"
    ADDED = "added"


@dataclass(frozen=True, eq=False)
class CatalogueChanges:
    """The differences between two catalogues. Each array is by product of the one being served."""

    withdrawn: Bools
    rerouted: Bools
    repriced: Bools
    added: int

    @classmethod
    def between(cls, served: Network, newest: Network) -> "CatalogueChanges | None":
        """The changes, or None if both sell the same, in whatever order they list it."""
        if served is newest:
            return None
        matches = np.array(
            [newest.product_index.get(name, _ABSENT) for name in served.product_ids], dtype=np.int64
        )
        withdrawn = matches == _ABSENT
        kept = np.flatnonzero(~withdrawn)
        rerouted = np.zeros_like(withdrawn)
        repriced = np.zeros_like(withdrawn)
        if len(kept):
            rerouted[kept] = _differ_in_route(served, kept, newest, matches[kept])
            repriced[kept] = _differ_in_terms(served, kept, newest, matches[kept])
        added = len(newest.product_ids) - len(kept)
        if not (added or withdrawn.any() or rerouted.any() or repriced.any()):
            return None
        return cls(withdrawn, rerouted, repriced & ~rerouted, added)

    def of(self, product: int) -> CatalogueChange | None:
        if self.withdrawn[product]:
            return CatalogueChange.WITHDRAWN
        if self.rerouted[product]:
            return CatalogueChange.REROUTED
        return CatalogueChange.REPRICED if self.repriced[product] else None

    def bear_on(self, products: Ints) -> Bools:
        """For each product, whether it has changed."""
        return self.withdrawn[products] | self.rerouted[products] | self.repriced[products]

    def counts(self) -> StaleCatalogue:
        return StaleCatalogue(
            withdrawn=int(self.withdrawn.sum()),
            rerouted=int(self.rerouted.sum()),
            repriced=int(self.repriced.sum()),
            added=self.added,
        )


def _differ_in_route(served: Network, old: Ints, newest: Network, new: Ints) -> Bools:
    """For each pair of an old and a new product, whether they take different seats."""
    differs = np.not_equal(served.units[old], newest.units[new])
    differs |= served.paths.lengths[old] != newest.paths.lengths[new]
    alike = np.flatnonzero(~differs)
    old_paths = served.paths.take(old[alike])
    new_paths = newest.paths.take(new[alike])
    positions = np.array([newest.leg_index.get(leg, _ABSENT) for leg in served.leg_ids])
    moved = _sorted_legs(old_paths, positions[old_paths.legs]) != _sorted_legs(
        new_paths, new_paths.legs
    )
    differs[alike[new_paths.products[moved]]] = True
    return differs


def _sorted_legs(paths: Paths, legs: Ints) -> Ints:
    """The legs of each path in rising order, since the order of travel takes no other seat."""
    return legs[np.lexsort((legs, paths.products))]


def _differ_in_terms(served: Network, old: Ints, newest: Network, new: Ints) -> Bools:
    """For each pair of an old and a new product, whether they are sold on different terms."""
    patterns: dict[bytes, int] = {}
    old_terms = _terms(served, old, patterns)
    new_terms = _terms(newest, new, patterns)
    differs = np.asarray((old_terms != new_terms).any(axis=1))
    # Lists of fares are compared at the start of every part of either, as a share of the time.
    old_parts = _fare_parts(served)
    new_parts = _fare_parts(newest)
    old_count = old_parts.shape[1]
    new_count = new_parts.shape[1]
    pairs = {(part, part * new_count // old_count) for part in range(old_count)}
    pairs |= {(part * old_count // new_count, part) for part in range(new_count)}
    for old_part, new_part in pairs:
        differs |= old_parts[old, old_part] != new_parts[new, new_part]
    return differs


def _fare_parts(network: Network) -> Floats:
    parts = network.terms.fare_parts
    return parts if parts.size else network.fares[:, None]


def _terms(network: Network, products: Ints, patterns: dict[bytes, int]) -> Floats:
    """A row for each product: its refund, the ends of its window, and its pattern of fares."""
    terms = network.terms
    rows = np.tile([0.0, 0.0, np.inf, _ABSENT], (len(products), 1))
    refunds, windows, fare_patterns = rows[:, 0], rows[:, 1:3], rows[:, 3]
    if terms.refunds.size:
        refunds[:] = terms.refunds[products]
    if terms.windows.size:
        windows[:] = terms.windows[products]
    if terms.fare_points:
        fare_patterns[:] = _pattern_numbers(terms.fare_points, patterns)[products]
    return rows


def _pattern_numbers(points: DayPoints, patterns: dict[bytes, int]) -> Ints:
    """By product, a number for its points that is the same in every snapshot given `patterns`."""
    numbers = [
        patterns.setdefault(
            points.days[start:end].tobytes() + points.values[start:end].tobytes(), len(patterns)
        )
        for start, end in zip(points.starts[:-1], points.starts[1:], strict=True)
    ]
    # A product without points has the pattern -1, which picks the last entry.
    return np.array([*numbers, _ABSENT])[points.pattern]
