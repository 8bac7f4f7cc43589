"""Rules that are laid over another control.

They compose in one order: a leg's prices, an analyst's overrides of them, the weight of showing
up, and last the rule for what to offer. So an offer is always the best one at the prices charged.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from bidprice.arrays import Arrays, Floats
from bidprice.controls.base import Control, Reason, Request, State
from bidprice.model.overbooking_limits import OverbookingLimits

#: Goes before the names of the inner control's arrays, to keep them apart from the wrapper's.
INNER = "control."


@dataclass(frozen=True, eq=False)
class Wrapper(Control):
    """A control that leaves everything to an inner one, but for what a subclass changes."""

    control: Control

    @property
    def counts_sales(self) -> bool:
        return self.control.counts_sales

    @property
    def weighs_rivals(self) -> bool:
        return self.control.weighs_rivals

    @property
    def is_uneven(self) -> bool:
        return self.control.is_uneven

    @property
    def table_seats(self) -> int:
        return self.control.table_seats

    @property
    def overbooking_limits(self) -> OverbookingLimits | None:
        return self.control.overbooking_limits

    def around(self, control: Control) -> Self:
        """The same rule over another control."""
        return replace(self, control=control)

    def leg_price(self, leg: int, seats: float, state: State) -> float:
        return self.control.leg_price(leg, seats, state)

    def leg_totals(self, leg: int, seats: Floats, state: State) -> Floats:
        return self.control.leg_totals(leg, seats, state)

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        return self.control.price_curve(leg, seats, state)

    def prepare(self) -> None:
        self.control.prepare()

    def reading_times(self, leg: int) -> list[float]:
        return self.control.reading_times(leg)

    def counters(self, request: Request) -> Sequence[int]:
        return self.control.counters(request)

    def adjusted_fare(self, request: Request, state: State) -> float | None:
        return self.control.adjusted_fare(request, state)

    def bid_price(self, request: Request, state: State) -> float:
        return self.control.bid_price(request, state)

    def judge(self, request: Request, state: State) -> Reason:
        return self.control.judge(request, state)

    def seats_available(self, request: Request, state: State) -> int:
        return self.control.seats_available(request, state)

    def products_of(self, segment: str) -> list[int] | None:
        return self.control.products_of(segment)

    def to_arrays(self) -> Arrays:
        inner = {INNER + name: array for name, array in self.control.to_arrays().items()}
        return {"kind": np.array(self.control.kind), **self.own_arrays(), **inner}

    def own_arrays(self) -> Arrays:
        """What is stored of the rule itself."""
        names = [each.name for each in fields(self) if each.name != "control"]
        return {name: np.asarray(getattr(self, name)) for name in names}

    @classmethod
    def from_own_arrays(cls, control: Control, arrays: Arrays) -> Self:
        return cls(control, **arrays)
