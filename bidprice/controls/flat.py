"""One price a leg."""

from dataclasses import dataclass

from bidprice.arrays import Floats
from bidprice.controls.base import Control, Reason, Request, State, room


@dataclass(frozen=True, eq=False)
class FlatPrices(Control):
    """Every seat on a leg costs the same until the next run."""

    kind = "flat"

    prices: Floats

    def leg_price(self, leg: int, seats: float, state: State) -> float:
        return self.prices.item(leg) * seats

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        return [self.prices.item(leg)] * seats

    def seats_available(self, request: Request, state: State) -> int:
        return room(request, state) if self.judge(request, state) is Reason.OPEN else 0
