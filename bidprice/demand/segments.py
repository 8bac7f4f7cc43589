"""Logit segments, and the markets of products that they tie together."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Bools, Floats, Ints
from bidprice.demand.market import Market


@dataclass(frozen=True, eq=False)
class Segments:
    """Kinds of customer, each of which chooses among some products by a multinomial logit.

    Segment s weighs `segment_products[k]` at `weights[k]`, for each k in `entries(s)`. In a
    forecast with segments, the demand has a column for each product and then for each segment.
    """

    segment_ids: NDArray[Any]
    segment_starts: Ints
    segment_products: Ints
    weights: Floats
    no_purchase: Floats

    def entries(self, segment: int) -> slice:
        """Where a segment's products and weights are."""
        return slice(self.segment_starts[segment], self.segment_starts[segment + 1])

    def probabilities_alone(self) -> Floats:
        """For each entry, the probability that it is bought when it is offered alone."""
        no_purchase = np.repeat(self.no_purchase, np.diff(self.segment_starts))
        return self.weights / (self.weights + no_purchase)

    def markets(self, independent: Bools) -> list[Market]:
        """The markets, which share no product, so that each one's offer is chosen by itself.

        `independent` marks the products that also have demand of their own. That is one more
        segment, which considers one product and always buys it.
        """
        return [self._market(segments, independent) for segments in self._connected()]

    def _connected(self) -> list[list[int]]:
        """The sets of segments that shared products tie together, found by union-find."""
        count = len(self.no_purchase)
        leaders = list(range(count))

        def leader(segment: int) -> int:
            while leaders[segment] != segment:
                leaders[segment] = leaders[leaders[segment]]
                segment = leaders[segment]
            return segment

        first_seen: dict[int, int] = {}
        for segment in range(count):
            for product in self.segment_products[self.entries(segment)].tolist():
                first = first_seen.setdefault(product, segment)
                leaders[leader(segment)] = leader(first)
        members: dict[int, list[int]] = {}
        for segment in range(count):
            members.setdefault(leader(segment), []).append(segment)
        return list(members.values())

    def _market(self, segments: list[int], independent: Bools) -> Market:
        considered = [self.segment_products[self.entries(segment)] for segment in segments]
        products = np.unique(np.concatenate(considered))
        weights = np.zeros((len(segments), len(products)))
        for row, segment in enumerate(segments):
            own = self.entries(segment)
            weights[row, np.searchsorted(products, self.segment_products[own])] = self.weights[own]
        alone = np.flatnonzero(independent[products])
        return Market(
            products=products,
            columns=np.concatenate([len(independent) + np.array(segments), products[alone]]),
            weights=np.vstack([weights, alone[:, None] == np.arange(len(products))]),
            no_purchase=np.concatenate([self.no_purchase[segments], np.zeros(len(alone))]),
        )
