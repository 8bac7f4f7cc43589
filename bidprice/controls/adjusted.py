"""Any control, judging each product at its adjusted fare. See `bidprice.model.families`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bidprice.arrays import Arrays, Bools, Floats
from bidprice.controls.base import Control, Reason, Request, State
from bidprice.controls.standalone import STANDALONE_KINDS, name_among

# Goes before the names of the inner control's arrays, to keep them apart from the wrapper's.
_INNER = "control."


@dataclass(frozen=True, eq=False)
class AdjustedFares(Control):
    """Asks the inner control about a product as if its fare were the adjusted one."""

    counts_sales = True

    control: Control
    #: By product, the adjusted fare.
    fares: Floats
    #: By product, whether it is ever worth opening. The others are withheld.
    efficient: Bools

    def adjusted_fare(self, request: Request) -> float | None:
        if request.product is None:
            return None
        return self.fares.item(request.product) if self.efficient.item(request.product) else 0.0

    def leg_price(self, leg: int, seats: int, state: State) -> float:
        return self.control.leg_price(leg, seats, state)

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        return self.control.price_curve(leg, seats, state)

    def reading_times(self, leg: int) -> list[float]:
        return self.control.reading_times(leg)

    def counters(self, request: Request) -> Sequence[int]:
        return self.control.counters(self._adjusted(request))

    def bid_price(self, request: Request, state: State) -> float:
        return self.control.bid_price(request, state)

    def judge(self, request: Request, state: State) -> Reason:
        if self._is_withheld(request):
            return Reason.NOT_OFFERED
        return self.control.judge(self._adjusted(request), state)

    def seats_available(self, request: Request, state: State) -> int:
        if self._is_withheld(request):
            return 0
        return self.control.seats_available(self._adjusted(request), state)

    def _is_withheld(self, request: Request) -> bool:
        return request.product is not None and not self.efficient.item(request.product)

    def _adjusted(self, request: Request) -> Request:
        if request.product is None:
            return request
        return request._replace(fare=self.fares.item(request.product))

    def to_arrays(self) -> Arrays:
        inner = {_INNER + name: array for name, array in self.control.to_arrays().items()}
        return {
            "kind": np.array(name_among(STANDALONE_KINDS, self.control)),
            "fares": self.fares,
            "efficient": self.efficient,
            **inner,
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        inner = {
            name.removeprefix(_INNER): array
            for name, array in arrays.items()
            if name.startswith(_INNER)
        }
        control = STANDALONE_KINDS[arrays["kind"].item()].from_arrays(inner)
        return cls(control, arrays["fares"], arrays["efficient"])
