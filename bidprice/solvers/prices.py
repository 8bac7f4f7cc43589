"""The duals of a linear program over the legs."""

from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.model.network import Network


class LegDuals(NamedTuple):
    """Each leg's price, and the part of it that is for a booking under the leg's cap.

    The rest is the value of a physical seat, which only those who show up take.
    """

    prices: Floats
    caps: Floats

    @classmethod
    def uncapped(cls, prices: Floats) -> "LegDuals":
        return cls(prices, np.zeros_like(prices))

    def leg_costs(self, legs: Ints, show_up: Floats, kept: Floats) -> Floats:
        """What a seat costs on each of these legs, to a booking so likely to be used and kept."""
        return show_up * (self.prices - self.caps)[legs] + kept * self.caps[legs]

    def path_costs(self, network: Network, products: Ints, show_up: Floats, kept: Floats) -> Floats:
        """`leg_costs`, summed over the legs of each of these products."""
        paths = network.paths.take(products)
        return show_up * paths.total(self.prices - self.caps) + kept * paths.total(self.caps)
