"""One price a leg."""

from dataclasses import dataclass

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.controls.base import TIE, Control, Reason, Request, State, room
from bidprice.network import Network


@dataclass(frozen=True, eq=False)
class FlatPrices(Control):
    """Every seat on a leg costs the same until the next run."""

    prices: Floats

    def leg_price(self, leg: int, seats: int, state: State) -> float:
        return self.prices.item(leg) * seats

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        return [self.prices.item(leg)] * seats

    def seats_available(self, request: Request, state: State) -> int:
        return room(request, state) if self.judge(request, state) is Reason.OPEN else 0

    def decide_many(
        self, network: Network, products: Ints, remaining: Ints
    ) -> tuple[Floats, Ints, Bools]:
        """For each of a batch: its bid price, the party that fits, and whether its fare clears."""
        paths, units = network.paths.take(products), network.units[products]
        prices = paths.total(self.prices) * units
        fits = np.minimum.reduceat(remaining[paths.legs], paths.starts[:-1]) // units
        return prices, fits, network.fares[products] >= prices * (1 - TIE)
