"""The set of products that earns most from some segments, found without a solver.

One set is offered to all who come at a time, since nobody's segment is written on them.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from bidprice.arrays import Bools, Floats, Ints

#: Up to this many products, every set is tried for segments that overlap.
MAX_ENUMERATED = 12
# Sets this close in worth tie, and the larger is offered.
_TIE = 1e-9


@cache
def subsets(count: int) -> Bools:
    """A row for each subset, the smaller first."""
    rows = (np.arange(2**count)[:, None] >> np.arange(count)) % 2 == 1
    return rows[np.argsort(rows.sum(axis=1), kind="stable")]


@dataclass(frozen=True, eq=False)
class Market:
    products: Ints
    #: For each segment: its column in the demand, its weights, and its weight of buying nothing.
    columns: Ints
    weights: Floats
    no_purchase: Floats

    def probabilities(self, offered: Bools) -> Floats:
        """The chance of each purchase, a row a segment."""
        weights = self.weights * offered
        return weights / np.maximum(weights.sum(axis=1) + self.no_purchase, 1e-300)[:, None]

    def worth(self, sets: Bools, margins: Floats, mix: Floats) -> Floats:
        """The expected margin of each set, when `mix` customers of each segment come."""
        totals = np.maximum(sets @ self.weights.T + self.no_purchase, 1e-300)
        return (sets @ (self.weights * margins).T / totals) @ mix

    def is_exact(self, margins: Floats, mix: Floats) -> bool:
        """Whether `best` is sure to be the best."""
        return bool(np.count_nonzero(mix) <= 1 or (margins >= 0).sum() <= MAX_ENUMERATED)

    def best(self, margins: Floats, mix: Floats) -> Bools:
        """The set to offer. A product with a negative margin is never in it."""
        candidates = np.flatnonzero(margins >= 0)
        margins = np.maximum(margins, 0)
        if np.count_nonzero(mix) <= 1:
            return self._top_slice(candidates, margins, int(mix.argmax()))
        if len(candidates) > MAX_ENUMERATED:
            return self._search(candidates, margins, mix)
        sets = np.zeros((2 ** len(candidates), len(margins)), dtype=np.bool_)
        sets[:, candidates] = subsets(len(candidates))
        worth = self.worth(sets, margins, mix)
        return sets[np.flatnonzero(worth >= worth.max() * (1 - _TIE))[-1]]

    def _top_slice(self, candidates: Ints, margins: Floats, segment: int) -> Bools:
        """One segment gains from each product whose margin is at least the set's worth so far."""
        weights, each = self._weight_lists[segment], margins.tolist()
        earned, total = 0.0, self.no_purchase.item(segment)
        offered = np.zeros(len(each), dtype=np.bool_)
        for product in sorted(candidates.tolist(), key=each.__getitem__, reverse=True):
            if not weights[product] or each[product] * total >= earned * (1 - _TIE):
                offered[product] = True
                earned += weights[product] * each[product]
                total += weights[product]
        return offered

    def _search(self, candidates: Ints, margins: Floats, mix: Floats) -> Bools:
        """From the best top slice, adds or drops one product at a time while that gains."""
        flips = candidates[np.argsort(-margins[candidates], kind="stable"), None] == np.arange(
            len(margins)
        )
        sets, offered, most = np.logical_or.accumulate(flips), flips[0], -1.0
        while (worth := self.worth(sets, margins, mix)).max() > most * (1 + _TIE):
            offered, most = sets[worth.argmax()], worth.max()
            sets = offered ^ flips
        return offered

    @cached_property
    def _weight_lists(self) -> list[list[float]]:
        return self.weights.tolist()
