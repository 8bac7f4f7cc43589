"""Booking curves: when a product's requests arrive."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bidprice.arrays import Floats, Ints

#: The length of a forecast that says nothing about time.
DEFAULT_HORIZON_DAYS = 365.0


@dataclass(frozen=True, eq=False)
class Curve:
    """The share of requests still to come, linear between rising `days` before departure.

    The share that has come before the earliest point arrives evenly from the forecast's start, or
    from `opening` if that is earlier. Without that least lead, a forecast that starts just before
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
        earliest, early_share = float(self.days[-1]), 1 - float(self.left[-1])
        return earliest + (max(1.0, earliest * early_share) if early_share else 0.0)


#: With no points, everything comes "before the earliest point", which is to say evenly.
EVEN = Curve.of({})


@dataclass(frozen=True, eq=False)
class Timing:
    """Product j follows `curves[curve[j]]` and departs `closes[j]` days after the start."""

    curves: Sequence[Curve]
    curve: Ints
    closes: Floats

    @classmethod
    def even(cls, closes: Floats) -> "Timing":
        return cls([EVEN], np.zeros(len(closes), dtype=np.int64), closes)

    @classmethod
    def of(cls, curves: Sequence[Curve], curve: Ints, closes: Floats) -> "Timing":
        """`curve` is -1 for an even rate, which also serves where a curve has run out already."""
        timing = cls([EVEN, *curves], curve + 1, closes)
        return replace(timing, curve=np.where(timing._left_at_start > 0, timing.curve, 0))

    def share_left(self, time: float | Floats) -> Floats:
        """For each product, the share of its requests at the start that come after `time`."""
        left, at_start = self._left(self.closes - time), self._left_at_start
        return np.divide(left, at_start, out=np.zeros_like(left), where=at_start > 0)

    def select(self, products: Ints) -> "Timing":
        used, curve = np.unique(self.curve[products], return_inverse=True)
        return Timing([self.curves[each] for each in used] or [EVEN], curve, self.closes[products])

    def time_when_left(self, share: Floats) -> Floats:
        """The inverse of `share_left`, for shares above 0."""
        earliest, left_then, lead = self._early_part
        left = share * self._left_at_start
        stride, days, shares = self._end_to_end
        # Lifting each curve's shares clear of the one before makes them one rising sequence.
        lifted = shares + 2 * (days // stride)
        inside = np.interp(np.minimum(left, left_then) + 2 * self.curve, lifted, days)
        early = np.divide(left - left_then, 1 - left_then, where=left > left_then, out=0 * left)
        days_prior = np.minimum(inside - self.curve * stride, earliest) + lead * early
        return np.maximum(self.closes - days_prior, 0.0)

    @cached_property
    def _left_at_start(self) -> Floats:
        return self._left(self.closes)

    def _left(self, days_prior: Floats) -> Floats:
        earliest, left_then, lead = self._early_part
        inside = np.clip(days_prior, 0, earliest)
        before = np.clip((days_prior - earliest) / lead, 0, 1)
        stride, days, left = self._end_to_end
        return np.interp(self.curve * stride + inside, days, left) + (1 - left_then) * before

    @cached_property
    def _early_part(self) -> tuple[Floats, Floats, Floats]:
        """For each product: its curve's earliest day, the share left then, and the days before."""
        earliest, left, opening = np.array(
            [(curve.days[-1], curve.left[-1], curve.opening) for curve in self.curves]
        )[self.curve].T
        return earliest, left, np.maximum(np.maximum(self.closes, opening) - earliest, 1.0)

    @cached_property
    def _end_to_end(self) -> tuple[float, Floats, Floats]:
        """All curves on one axis, `stride` days apart, so that one interpolation serves all."""
        stride = float(np.ceil(max(curve.days[-1] for curve in self.curves))) + 1
        days = [curve.days + number * stride for number, curve in enumerate(self.curves)]
        return stride, np.concatenate(days), np.concatenate([curve.left for curve in self.curves])
