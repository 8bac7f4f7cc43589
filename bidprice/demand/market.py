"""The set of products that earns most from some segments, found without a solver.

One set is offered to all who come at a time, since nobody's segment is written on them.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from bidprice.arrays import Bools, Floats, Ints

#: Up to this many products, every set is tried for segments that overlap.
MAX_ENUMERATED = 12
#: Sets whose expected margins differ by less than this share tie, and the larger is offered.
_TIE = 1e-9
#: Avoids 0 / 0 for a segment that always buys and is offered nothing.
_MIN_TOTAL_WEIGHT = 1e-300


@cache
def subsets(count: int) -> Bools:
    """A row for each subset, the smaller first."""
    rows = (np.arange(2**count)[:, None] >> np.arange(count)) % 2 == 1
    return rows[np.argsort(rows.sum(axis=1), kind="stable")]


@dataclass(frozen=True, eq=False)
class Market:
    """Products tied together by the logit segments that choose among them.

    A customer buys an offered product with probability proportional to its weight. With weights
    of 2 and 1 on offer and a no-purchase weight of 1, the probabilities are 1/2 and 1/4.
    """

    products: Ints
    #: For each segment: its column in the demand, its weights, and its weight of buying nothing.
    columns: Ints
    weights: Floats
    no_purchase: Floats

    def probabilities(self, offered: Bools) -> Floats:
        """The probability of each purchase when this set is offered, a row a segment."""
        weights = self.weights * offered
        totals = np.maximum(weights.sum(axis=1) + self.no_purchase, _MIN_TOTAL_WEIGHT)
        return weights / totals[:, None]

    def worth(self, sets: Bools, margins: Floats, mix: Floats) -> Floats:
        """The expected margin of each set, when `mix` customers of each segment come."""
        totals = np.maximum(sets @ self.weights.T + self.no_purchase, _MIN_TOTAL_WEIGHT)
        return (sets @ (self.weights * margins).T / totals) @ mix

    def is_exact(self, margins: Floats, mix: Floats) -> bool:
        """Whether `best` is sure to find the optimal set, and does not fall back on a search."""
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
        tied = np.flatnonzero(worth >= worth.max() * (1 - _TIE))
        return sets[tied[-1]]

    def _top_slice(self, candidates: Ints, margins: Floats, segment: int) -> Bools:
        """The best set for one segment, which is always the products of the highest margins.

        They are added in order while a product's margin is at least the set's expected margin.
        """
        weights = self._weight_lists[segment]
        margin_of = margins.tolist()
        earned = 0.0
        total_weight = self.no_purchase.item(segment)
        offered = np.zeros(len(margin_of), dtype=np.bool_)
        for product in sorted(candidates.tolist(), key=margin_of.__getitem__, reverse=True):
            if not weights[product] or margin_of[product] * total_weight >= earned * (1 - _TIE):
                offered[product] = True
                earned += weights[product] * margin_of[product]
                total_weight += weights[product]
        return offered

    def _search(self, candidates: Ints, margins: Floats, mix: Floats) -> Bools:
        """A local search: from the best top slice, adds or drops one product while that gains."""
        by_margin = candidates[np.argsort(-margins[candidates], kind="stable")]
        flips = by_margin[:, None] == np.arange(len(margins))
        offered = flips[0]
        max_worth = -1.0
        sets = np.logical_or.accumulate(flips)
        worth = self.worth(sets, margins, mix)
        while worth.max() > max_worth * (1 + _TIE):
            offered = sets[worth.argmax()]
            max_worth = worth.max()
            sets = offered ^ flips
            worth = self.worth(sets, margins, mix)
        return offered

    @cached_property
    def _weight_lists(self) -> list[list[float]]:
        return self.weights.tolist()
