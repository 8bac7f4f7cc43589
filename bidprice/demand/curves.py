"""Booking curves: when a product's requests arrive."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bidprice.arrays import Floats, Ints, ranges

#: The length of a forecast that says nothing about time.
DEFAULT_HORIZON_DAYS = 365.0
#: Requests that come before a curve's earliest point are spread over at least this long.
_MIN_LEAD_DAYS = 1.0
#: Shares lie from 0 to 1, so adding this much for each curve keeps the curves apart.
_LIFT = 2


@dataclass(frozen=True, eq=False)
class Curve:
    """The share of requests still to come, linear between rising `days` before departure.

    The share that has come before the earliest point arrives evenly from the forecast's start, or
    from `opening` if that is earlier. Without that min lead, a forecast that starts just before
    the earliest point would squeeze the whole share into an instant.
    """

    days: Floats
    left: Floats

    @classmethod
    def of(cls, booked_by: Mapping[float, float]) -> "Curve":
        """From the share booked by so many days before departure."""
        days, booked = np.array(sorted({0.0: 1.0, **booked_by}.items()), dtype=np.float64).T
        return cls(days, 1 - booked / booked[0])

    @property
    def opening(self) -> float:
        """The min days before departure at which requests start to come.

        If 20% is booked by the earliest point, 60 days out, that share takes at least
        20% × 60 = 12 days to arrive, so the opening is 72. The lead is never under one day.
        """
        earliest = float(self.days[-1])
        early_share = 1 - float(self.left[-1])
        lead = max(_MIN_LEAD_DAYS, earliest * early_share) if early_share else 0.0
        return earliest + lead


#: With no points, everything comes "before the earliest point", which is to say evenly.
EVEN = Curve.of({})


@dataclass(frozen=True, eq=False)
class Timing:
    """When each product's requests arrive.

    Product j follows `curves[curve[j]]` and departs `closes[j]` days after the start.
    """

    curves: Sequence[Curve]
    curve: Ints
    closes: Floats

    @classmethod
    def even(cls, closes: Floats) -> "Timing":
        """Every product's requests arrive at a constant rate until it departs."""
        return cls([EVEN], np.zeros(len(closes), dtype=np.int64), closes)

    @classmethod
    def of(cls, curves: Sequence[Curve], curve: Ints, closes: Floats) -> "Timing":
        """From each product's position in `curves`, or -1 for a constant rate.

        A product whose curve has run out before the start also gets a constant rate.
        """
        timing = cls([EVEN, *curves], curve + 1, closes)
        return replace(timing, curve=np.where(timing._left_at_start > 0, timing.curve, 0))

    def share_left(self, time: float | Floats) -> Floats:
        """For each product, the share of its requests at the start that come after `time`."""
        left = self._left(self.closes - time)
        at_start = self._left_at_start
        return np.divide(left, at_start, out=np.zeros_like(left), where=at_start > 0)

    def select(self, products: Ints) -> "Timing":
        """The timing of these products alone, without the curves that they do not use."""
        used, curve = np.unique(self.curve[products], return_inverse=True)
        return Timing([self.curves[each] for each in used] or [EVEN], curve, self.closes[products])

    def bends(self) -> tuple[Ints, Floats]:
        """The time of every point of every product's curve, each with its product."""
        starts = np.cumsum([0, *(len(curve.days) for curve in self.curves)])
        days = np.concatenate([curve.days for curve in self.curves])
        products, points = ranges(starts[self.curve], starts[self.curve + 1])
        return products, self.closes[products] - days[points]

    def time_when_left(self, share: Floats) -> Floats:
        """The inverse of `share_left`, for shares above 0."""
        earliest, left_then, lead = self._early_part
        left = share * self._left_at_start
        stride, days, shares = self._end_to_end
        # Lifting each curve's shares clear of the one before makes them one rising sequence.
        lifted = shares + _LIFT * (days // stride)
        inside = np.interp(np.minimum(left, left_then) + _LIFT * self.curve, lifted, days)
        early = np.divide(
            left - left_then, 1 - left_then, where=left > left_then, out=np.zeros_like(left)
        )
        days_prior = np.minimum(inside - self.curve * stride, earliest) + lead * early
        return np.maximum(self.closes - days_prior, 0.0)

    @cached_property
    def _left_at_start(self) -> Floats:
        return self._left(self.closes)

    def _left(self, days_prior: Floats) -> Floats:
        """For each product, the share of all its requests that come in the last `days_prior`."""
        earliest, left_then, lead = self._early_part
        inside = np.clip(days_prior, 0, earliest)
        before = np.clip((days_prior - earliest) / lead, 0, 1)
        stride, days, left = self._end_to_end
        return np.interp(self.curve * stride + inside, days, left) + (1 - left_then) * before

    @cached_property
    def _early_part(self) -> tuple[Floats, Floats, Floats]:
        """For each product: its curve's earliest day, the share left then, and the days before."""
        by_curve = np.array(
            [(curve.days[-1], curve.left[-1], curve.opening) for curve in self.curves]
        )
        earliest, left, opening = by_curve[self.curve].T
        lead = np.maximum(np.maximum(self.closes, opening) - earliest, _MIN_LEAD_DAYS)
        return earliest, left, lead

    @cached_property
    def _end_to_end(self) -> tuple[float, Floats, Floats]:
        """All curves on one axis, `stride` days apart, so that one interpolation serves all."""
        stride = float(np.ceil(max(curve.days[-1] for curve in self.curves))) + 1
        days = [curve.days + number * stride for number, curve in enumerate(self.curves)]
        return stride, np.concatenate(days), np.concatenate([curve.left for curve in self.curves])
