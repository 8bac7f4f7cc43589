"""How many customers come with one request."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bidprice.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Parties:
    """A request for product j is for `sizes[k]` customers with chance `shares[pattern[j], k]`.

    Pattern 0, and size 0, are the lone traveller's.
    """

    sizes: Ints
    shares: Floats
    pattern: Ints

    @classmethod
    def of(cls, by_product: Sequence[Mapping[int, float] | None]) -> "Parties":
        patterns: dict[tuple[tuple[int, float], ...], int] = {((1, 1.0),): 0}
        pattern = [
            patterns.setdefault(tuple(sorted(shares.items())), len(patterns)) if shares else 0
            for shares in by_product
        ]
        sizes = sorted({size for pairs in patterns for size, _ in pairs})
        shares = np.array([[dict(pairs).get(size, 0.0) for size in sizes] for pairs in patterns])
        return cls(
            np.array(sizes), shares / shares.sum(axis=1, keepdims=True), np.array(pattern, np.int64)
        )

    @cached_property
    def mean(self) -> Floats:
        return (self.shares @ self.sizes)[self.pattern]

    def customers(self, requests: Floats, rng: np.random.Generator) -> Floats:
        """Draws a size for each whole request. A fraction of a request has the mean size."""
        if len(self.shares) == 1:
            return requests
        grouped = np.flatnonzero(self.pattern)
        fraction, whole = np.modf(requests[:, grouped])
        by_size = rng.multinomial(whole.astype(np.int64), self.shares[self.pattern[grouped]])
        customers = requests.copy()
        customers[:, grouped] = by_size @ self.sizes + fraction * self.mean[grouped]
        return customers

    def draw(self, products: Ints, rng: np.random.Generator) -> Ints:
        """A size for each of the requests for these products."""
        thresholds = np.cumsum(self.shares, axis=1)[self.pattern[products], :-1]
        return self.sizes[(rng.random((len(products), 1)) >= thresholds).sum(axis=1)]

    def variance(self, requests: Floats, requests_variance: Floats) -> Floats:
        """The variance of the customers, from the mean and variance of the requests."""
        square = (self.shares @ self.sizes**2)[self.pattern]
        return requests * (square - self.mean**2) + requests_variance * self.mean**2
