"""How many customers come with one request."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bidprice.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Parties:
    """The distribution of party sizes for each product.

    A request for product j is for `sizes[k]` customers with probability `shares[pattern[j], k]`.
    Products with the same distribution share a pattern. Pattern 0, and size 0, are the lone
    traveller's.
    """

    sizes: Ints
    shares: Floats
    pattern: Ints

    @classmethod
    def of(cls, by_product: Sequence[Mapping[int, float] | None]) -> "Parties":
        """From each product's shares by size, such as `{1: 0.6, 2: 0.4}`; None is always 1."""
        patterns: dict[tuple[tuple[int, float], ...], int] = {((1, 1.0),): 0}
        pattern = [
            patterns.setdefault(tuple(sorted(shares.items())), len(patterns)) if shares else 0
            for shares in by_product
        ]
        sizes = sorted({size for pairs in patterns for size, _ in pairs})
        shares = np.array([[dict(pairs).get(size, 0.0) for size in sizes] for pairs in patterns])
        shares = shares / shares.sum(axis=1, keepdims=True)
        return cls(np.array(sizes), shares, np.array(pattern, np.int64))

    @cached_property
    def mean(self) -> Floats:
        """The mean party size of each product."""
        return (self.shares @ self.sizes)[self.pattern]

    def up_to(self, largest: Ints) -> "Parties":
        """The same requests, where a party above its product's `largest` brings no customers."""
        fitting = np.searchsorted(self.sizes, largest, side="right")
        last_used = self.shares.shape[1] - (self.shares[:, ::-1] > 0).argmax(axis=1)
        cut = np.flatnonzero(fitting < last_used[self.pattern])
        if not len(cut):
            return self
        pairs = np.column_stack([self.pattern[cut], fitting[cut]])
        new, new_pattern = np.unique(pairs, axis=0, return_inverse=True)
        kept = self.shares[new[:, 0]] * (np.arange(len(self.sizes)) < new[:, 1:])
        shares = np.vstack([self.shares, kept])
        too_large = np.append(np.zeros(len(self.shares)), np.maximum(1 - kept.sum(axis=1), 0))
        pattern = self.pattern.copy()
        pattern[cut] = len(self.shares) + new_pattern.ravel()
        return Parties(np.append(self.sizes, 0), np.column_stack([shares, too_large]), pattern)

    def take(self, products: Ints) -> "Parties":
        return Parties(self.sizes, self.shares, self.pattern[products])

    def customers(self, requests: Floats, rng: np.random.Generator) -> Floats:
        """The customers in these requests, with a size drawn for each request.

        A fraction of a request has the mean size: 2.5 requests are two draws and half the mean.
        """
        if len(self.shares) == 1:
            return requests
        with_parties = np.flatnonzero(self.pattern)
        fraction, integer = np.modf(requests[:, with_parties])
        by_size = rng.multinomial(integer.astype(np.int64), self.shares[self.pattern[with_parties]])
        customers = requests.copy()
        customers[:, with_parties] = by_size @ self.sizes + fraction * self.mean[with_parties]
        return customers

    def draw(self, products: Ints, rng: np.random.Generator) -> Ints:
        """A size for each of the requests for these products."""
        thresholds = np.cumsum(self.shares, axis=1)[self.pattern[products], :-1]
        uniforms = rng.random((len(products), 1))
        return self.sizes[(uniforms >= thresholds).sum(axis=1)]

    def variance(self, requests: Floats, requests_variance: Floats) -> Floats:
        """The variance of the customers, from the mean and variance of the requests."""
        mean_square = (self.shares @ self.sizes**2)[self.pattern]
        return requests * (mean_square - self.mean**2) + requests_variance * self.mean**2
