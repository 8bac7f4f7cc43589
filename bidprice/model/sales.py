"""What has been sold so far."""

from dataclasses import dataclass, replace

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.model.network import Network


@dataclass(frozen=True, eq=False)
class Sales:
    """The seats booked on each leg, and who holds them where that is known."""

    #: By leg. `booked` includes seats that name no product, and may pass `capacity`.
    capacity: Ints
    booked: Ints
    #: The reservations whose product is known, in cohorts that share a show-up probability.
    products: Ints
    counts: Ints
    show_up: Floats

    @classmethod
    def of(cls, network: Network) -> "Sales":
        """A snapshot's sales. They were made before time 0, so have the first show-up rate."""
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
        """The physical seats unsold on each leg."""
        return np.maximum(self.capacity - self.booked, 0)

    def with_remaining(self, remaining: Ints) -> "Sales":
        """The same reservations, with `booked` set to leave so many seats on each leg."""
        return replace(self, booked=self.capacity - remaining)
