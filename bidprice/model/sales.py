"""What has been sold so far."""

from dataclasses import dataclass, replace

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.model.network import Network


@dataclass(frozen=True, eq=False)
class Sales:
    #: By leg. `booked` includes seats that name no product, and may pass `capacity`.
    capacity: Ints
    booked: Ints
    #: The reservations whose product is known, in groups that share a chance of showing up.
    products: Ints
    counts: Ints
    show_up: Floats

    @classmethod
    def of(cls, network: Network) -> "Sales":
        """Those of the snapshot. They were made before its time began, so at its first rate."""
        products = np.flatnonzero(network.held)
        return cls(
            network.capacity,
            network.booked,
            products,
            network.held[products],
            network.show_up[products, 0],
        )

    @property
    def remaining(self) -> Ints:
        return np.maximum(self.capacity - self.booked, 0)

    def with_remaining(self, remaining: Ints) -> "Sales":
        return replace(self, booked=self.capacity - remaining)
