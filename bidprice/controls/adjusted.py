"""Judging each class of a fare family at its adjusted fare. See `bidprice.model.families`."""

from abc import abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan

from bidprice.arrays import Bools, Floats, Ints
from bidprice.controls.base import Reason, Request, State
from bidprice.controls.wrapper import Wrapper
from bidprice.model.selling import MIN_SHOW_UP


@dataclass(frozen=True, eq=False)
class _Adjusting(Wrapper):
    """Asks the inner control about a product as if its fare were the adjusted one."""

    @abstractmethod
    def _adjusted(self, request: Request, time: float) -> Request | None:
        """The request at its adjusted fare, or None if its class is not worth opening."""

    def adjusted_fare(self, request: Request, state: State) -> float | None:
        if request.product is None:
            return None
        adjusted = self._adjusted(request, state.time)
        return 0.0 if adjusted is None else adjusted.net_fare

    def judge(self, request: Request, state: State) -> Reason:
        adjusted = self._adjusted(request, state.time)
        return Reason.NOT_OFFERED if adjusted is None else self.control.judge(adjusted, state)

    def seats_available(self, request: Request, state: State) -> int:
        adjusted = self._adjusted(request, state.time)
        return 0 if adjusted is None else self.control.seats_available(adjusted, state)


@dataclass(frozen=True, eq=False)
class FamilyFares(_Adjusting):
    """Adjusted fares that follow time, so that the cheapest open class changes between runs.

    Product j has the places from `starts[j]` to `starts[j + 1]`, or none if it is in no family.
    """

    kind = "family_fares"

    starts: Ints
    #: When each slope comes into force.
    times: Floats
    #: The adjusted fare for each expected show-up. NaN while the class is not worth opening.
    slopes: Floats

    def _adjusted(self, request: Request, time: float) -> Request | None:
        if request.product is None:
            return request
        first = self.starts.item(request.product)
        end = self.starts.item(request.product + 1)
        if first == end:
            return request
        slope = self.slopes.item(max(bisect_right(self.times, time, first, end) - 1, first))
        if isnan(slope):
            return None
        return request._replace(fare=slope * max(request.show_up, MIN_SHOW_UP), refund=0.0)


@dataclass(frozen=True, eq=False)
class AdjustedFares(_Adjusting):
    """One adjusted fare for each product until the next run, for methods that know no other."""

    kind = "adjusted_fares"

    #: By product, the adjusted fare.
    fares: Floats
    #: By product, whether it is ever worth opening. The others are withheld.
    efficient: Bools

    def counters(self, request: Request) -> Sequence[int]:
        return self.control.counters(self._at_own_fare(request))

    def _adjusted(self, request: Request, time: float) -> Request | None:
        if request.product is not None and not self.efficient.item(request.product):
            return None
        return self._at_own_fare(request)

    def _at_own_fare(self, request: Request) -> Request:
        if request.product is None:
            return request
        return request._replace(fare=self.fares.item(request.product))
