"""Any control, judging each product at its adjusted fare. See `bidprice.model.families`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bidprice.arrays import Arrays, Bools, Floats
from bidprice.controls.base import Control, Reason, Request, State

_INNER = "control."


@dataclass(frozen=True, eq=False)
class AdjustedFares(Control):
    counts_sales = True

    control: Control
    fares: Floats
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
        return (
            request
            if request.product is None
            else request._replace(fare=self.fares.item(request.product))
        )

    def to_arrays(self) -> Arrays:
        from bidprice.controls.kinds import kind_of  # Which lists this class.

        inner = {_INNER + name: array for name, array in self.control.to_arrays().items()}
        return {
            "kind": np.array(kind_of(self.control)),
            "fares": self.fares,
            "efficient": self.efficient,
            **inner,
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        from bidprice.controls.kinds import KINDS

        inner = {
            name.removeprefix(_INNER): array
            for name, array in arrays.items()
            if name.startswith(_INNER)
        }
        return cls(
            KINDS[arrays["kind"].item()].from_arrays(inner), arrays["fares"], arrays["efficient"]
        )
