"""Figures that change as departure nears, given at points in days before it."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bidprice.arrays import Bools, Floats, Ints, ranges

#: The pattern of a product that has no points.
NO_PATTERN = -1


@dataclass(frozen=True, eq=False)
class DayPoints:
    """A figure for some of the products, such as the fares `{330: 89, 21: 129}`.

    Products with the same points share a pattern. Pattern k has its `days`, rising, and its
    `values` from `starts[k]` to `starts[k + 1]`. Outside its points, the nearest one holds.
    """

    #: For each product, its pattern or `NO_PATTERN`. Empty if no product has points.
    pattern: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    starts: Ints = field(default_factory=lambda: np.zeros(1, dtype=np.int64))
    days: Floats = field(default_factory=lambda: np.empty(0))
    values: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def of(cls, by_product: Sequence[Mapping[float, float] | None]) -> "DayPoints":
        patterns: dict[tuple[tuple[float, float], ...], int] = {}
        pattern = np.full(len(by_product), NO_PATTERN)
        for product, points in enumerate(by_product):
            if points:
                pattern[product] = patterns.setdefault(tuple(sorted(points.items())), len(patterns))
        if not patterns:
            return cls()
        return cls(
            pattern=pattern,
            starts=np.cumsum([0, *map(len, patterns)]),
            days=np.array([day for points in patterns for day, _ in points], dtype=np.float64),
            values=np.array([value for each in patterns for _, value in each], dtype=np.float64),
        )

    def __bool__(self) -> bool:
        return len(self.pattern) > 0

    def covers(self, products: Ints) -> Bools:
        """Which of these products have points."""
        if not self:
            return np.zeros(np.shape(products), dtype=np.bool_)
        return self.pattern[products] != NO_PATTERN

    def pattern_of(self, product: int) -> int:
        return self.pattern.item(product) if self else NO_PATTERN

    def linear(self, products: Ints, days_prior: Floats, otherwise: Floats | float) -> Floats:
        """The figure read on a line between points, or `otherwise` for a product without any."""
        if not self:
            return np.broadcast_to(otherwise, np.shape(products))
        found = np.interp(self._on_axis(products, days_prior), self._axis, self.values)
        return np.where(self.covers(products), found, otherwise)

    def stepped(self, products: Ints, days_prior: Floats, otherwise: Floats) -> Floats:
        """The figure of the point last passed: with `{330: 89, 21: 129}`, 129 from day 21 on."""
        if not self:
            return otherwise
        found = self.values[np.searchsorted(self._axis, self._on_axis(products, days_prior))]
        return np.where(self.covers(products), found, otherwise)

    def linear_at(self, pattern: int, days_prior: float) -> float:
        """`linear` for one pattern, without the overhead of numpy."""
        days, values = self._lists[pattern]
        after = bisect_left(days, days_prior)
        if after == 0:
            return values[0]
        if after == len(days):
            return values[-1]
        onward = (days_prior - days[after - 1]) / (days[after] - days[after - 1])
        return values[after - 1] + onward * (values[after] - values[after - 1])

    def stepped_at(self, pattern: int, days_prior: float) -> float:
        """`stepped` for one pattern, without the overhead of numpy."""
        days, values = self._lists[pattern]
        return values[min(bisect_left(days, days_prior), len(days) - 1)]

    def day_passing(self, pattern: int, value: float) -> float | None:
        """When a figure that rises towards departure first passes a value, if it ever does."""
        days, values = self._lists[pattern]
        if values[0] <= value:
            return None
        after = next((place for place, each in enumerate(values) if each <= value), None)
        if after is None:
            return days[-1]
        back = (values[after - 1] - value) / (values[after - 1] - values[after])
        return days[after - 1] + back * (days[after] - days[after - 1])

    def points(self, products: Ints) -> tuple[Ints, Floats]:
        """Every point of these products: its product's position among them, and its day."""
        positions = np.flatnonzero(self.covers(products))
        pattern = self.pattern[products[positions]] if self else positions
        owners, places = ranges(self.starts[pattern], self.starts[pattern + 1])
        return positions[owners], self.days[places]

    def refined(self, steps_between: Callable[[Floats, Floats], Floats]) -> "DayPoints":
        """The same lines with more points: each is cut into as many steps as its ends call for."""
        if not self:
            return self
        steps = np.append(np.ceil(steps_between(self.values[:-1], self.values[1:])), 1)
        steps[self.starts[1:] - 1] = 1  # No line leads from one pattern to the next.
        counts = np.maximum(steps, 1).astype(np.int64)
        lines, step = ranges(np.zeros_like(counts), counts)
        places = lines + step / counts[lines]
        return DayPoints(
            pattern=self.pattern,
            starts=np.append(0, np.cumsum(counts))[self.starts],
            days=np.interp(places, np.arange(len(counts)), self.days),
            values=np.interp(places, np.arange(len(counts)), self.values),
        )

    def _on_axis(self, products: Ints, days_prior: Floats) -> Floats:
        pattern = np.maximum(self.pattern[products], 0)
        nearest = self.days[self.starts[pattern]]
        furthest = self.days[self.starts[pattern + 1] - 1]
        return np.clip(days_prior, nearest, furthest) + pattern * self._stride

    @cached_property
    def _stride(self) -> float:
        return float(np.ceil(self.days.max())) + 1

    @cached_property
    def _axis(self) -> Floats:
        """All patterns' days, each lifted clear of the one before, so one search serves all."""
        pattern = np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))
        return self.days + pattern * self._stride

    @cached_property
    def _lists(self) -> "_PatternLists":
        return _PatternLists(self)


class _PatternLists(dict[int, tuple[list[float], list[float]]]):
    """Each pattern's days and values as lists, made when they are first asked for."""

    def __init__(self, points: DayPoints) -> None:
        self._starts = points.starts
        self._days = points.days
        self._values = points.values

    def __missing__(self, pattern: int) -> tuple[list[float], list[float]]:
        own = slice(self._starts[pattern], self._starts[pattern + 1])
        self[pattern] = (self._days[own].tolist(), self._values[own].tolist())
        return self[pattern]
