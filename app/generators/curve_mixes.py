"""Booking curves for demand that is pooled from entries with different curves."""

from collections.abc import Mapping
from math import ceil
from typing import Any, TypeAlias

import numpy as np

from app.formats.documents import days_key
from bidprice.arrays import Floats
from bidprice.demand.curves import DEFAULT_HORIZON_DAYS, EVEN, Curve, Timing

#: Demand by the name of its booking curve, where None is an even rate.
Weights: TypeAlias = Mapping[str | None, float]

#: A curve's weight in a mix is rounded to tenths, so that thousands of pools share a few mixes.
_WEIGHT_STEPS = 10
#: Averages over the booking time are taken on so many equal spans.
_SPANS = 500
#: The days over which a forecast's periods are spread: a usual booking time for a flight.
_DAYS_OF_PERIODS = 120.0
#: Decimals of a share booked, and of a mean.
_DECIMALS = 4


class CurveMixes:
    """A forecast's booking curves, and the mixes of them that have been asked for."""

    def __init__(self, forecast: Mapping[str, Any]) -> None:
        used = {entry.get("curve") for entry in forecast.get("demand") or []}
        given = forecast.get("curves") or {}
        self._points = {name: points for name, points in given.items() if name in used}
        self._curves = {
            name: Curve.of({float(days): share for days, share in points.items()})
            for name, points in self._points.items()
        }
        opening = max(
            (each.opening for each in self._curves.values()), default=DEFAULT_HORIZON_DAYS
        )
        #: The days before departure at which requests start to come.
        self.horizon: float = forecast.get("horizon_days") or ceil(opening)
        #: The curves that `name_of` has named, as a forecast holds them.
        self.made: dict[str, dict[str, float]] = {}
        self._names: dict[frozenset[tuple[str | None, int]], str] = {}

        edges = np.linspace(self.horizon, 0, _SPANS + 1)
        #: The middles of equal spans of the booking time, in days before departure.
        self.days: Floats = (edges[:-1] + edges[1:]) / 2
        self._arrivals = {name: np.diff(self._booked(name, edges)) for name in used}

    def arrivals(self, weights: Weights) -> Floats:
        """The share of a pool's requests that come in the span around each of `days`."""
        requests = np.zeros_like(self.days)
        for name, weight in weights.items():
            requests += weight * self._arrivals[name]
        return requests / (requests.sum() or 1)

    def name_of(self, weights: Weights) -> str | None:
        """The name in `made` of the curve for a pool, or None if its rate is even."""
        total = sum(weights.values())
        rounded = {name: round(_WEIGHT_STEPS * each / total) for name, each in weights.items()}
        steps = {name: count for name, count in rounded.items() if count}
        if len(steps) <= 1:
            heaviest = max(weights, key=weights.__getitem__)
            if heaviest is not None:
                self.made[heaviest] = self._points[heaviest]
            return heaviest

        key = frozenset(steps.items())
        if key not in self._names:
            self._names[key] = f"pooled-{len(self._names) + 1}"
            self.made[self._names[key]] = self._mixed(steps)
        return self._names[key]

    def _mixed(self, weights: Weights) -> dict[str, float]:
        """The weighted mean of some curves, with a point wherever one of them has one."""
        bends = {day for name in weights if name for day in self._curves[name].days.tolist()}
        within = {day for day in bends if day < self.horizon}
        days = np.array(sorted({self.horizon, 0.0, *within}, reverse=True))
        by_curve = [self._booked(name, days) for name in weights]
        booked = np.average(by_curve, axis=0, weights=list(weights.values()))
        return dict(zip(map(days_key, days), booked.round(_DECIMALS).tolist(), strict=True))

    def _booked(self, name: str | None, days: Floats) -> Floats:
        """The share of the requests from the horizon on that have come by each of these days."""
        closes = np.full(len(days), float(self.horizon))
        curve = EVEN if name is None else self._curves[name]
        timing = Timing.of([curve], np.zeros(len(days), dtype=np.int64), closes)
        return 1 - timing.share_left(closes - days)


def without_periods(forecast: Mapping[str, Any]) -> dict[str, Any]:
    """A forecast in days: each entry's probabilities by period become a mean and a curve."""
    in_days = dict(forecast)
    periods = in_days.pop("periods", None)
    if not periods:
        return in_days

    names: dict[tuple[float, ...], str] = {}
    demand = []
    for given in forecast.get("demand") or []:
        entry = dict(given)
        probabilities = entry.pop("probabilities", None)
        if probabilities:
            entry["mean"] = round(periods * float(np.mean(probabilities)), _DECIMALS)
        if probabilities and len(set(probabilities)) > 1:
            booked = np.cumsum([0, *probabilities]) / sum(probabilities)
            shares = tuple(booked.round(_DECIMALS).tolist())
            entry["curve"] = names.setdefault(shares, f"periods-{len(names) + 1}")
        demand.append(entry)

    curves = {}
    for shares, name in names.items():
        days = np.linspace(_DAYS_OF_PERIODS, 0, len(shares))
        curves[name] = dict(zip(map(days_key, days), shares, strict=True))
    return in_days | {"demand": demand, "curves": curves, "horizon_days": _DAYS_OF_PERIODS}
