"""What can be wrong with a forecast whose every value is in range."""

from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from math import fsum, isclose, lcm
from statistics import fmean
from typing import NamedTuple

import numpy as np

from app.formats.documents import Demand, Forecast, Segment, Snapshot
from app.formats.faults import Finding, Path, quote
from app.formats.limits import MAX_CELLS
from app.formats.snapshot_checks import repeated
from app.formats.term_checks import check_days

#: Shares typed to two digits do not sum to exactly 1: three thirds make 0.99.
_SHARE_ROUNDING = 0.011
#: How far a period's probabilities may sum above 1, from being rounded in a file.
_PROBABILITY_ROUNDING = 1e-6
#: A mean within this fraction of its scenarios' mean is taken for that, rounded.
_MEAN_ROUNDING = 0.01
#: The same for a Poisson's variance and mean. Squaring an sd doubles its rounding error.
_VARIANCE_ROUNDING = 0.02


class Catalogue(NamedTuple):
    """All that a forecast must agree with. A snapshot has it even when it has faults."""

    products: Collection[str]
    dated: bool

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Catalogue":
        dated = any(leg.departs_at for leg in snapshot.legs)
        return cls({product.id for product in snapshot.products}, dated)


def check_forecast(forecast: Forecast, catalogue: Catalogue) -> Iterator[Finding]:
    """The faults and warnings that concern more than one value, or the snapshot."""
    demand = forecast.demand or []
    segments = forecast.segments or []
    if forecast.demand is None and forecast.segments is None:
        yield Finding(("demand",), "is required, unless there are segments; it may be empty")
    yield from repeated("demand", "product", (entry.product for entry in demand))
    yield from repeated("segments", "id", (segment.id for segment in segments))
    yield from _check_time(forecast, catalogue)
    yield from _check_curves(forecast)
    yield from _check_demand(demand, forecast, catalogue)
    for row, segment in enumerate(segments):
        yield from _check_arrivals(("segments", row), segment, forecast)
        yield from _check_weights(("segments", row, "weights"), segment, catalogue)
    if forecast.periods:
        yield from _check_period_totals([*demand, *segments], forecast.periods, catalogue)


def _check_curves(forecast: Forecast) -> Iterator[Finding]:
    in_use = forecast.curves_in_use()
    for name, points in (forecast.curves or {}).items():
        yield from _check_curve(("curves", name), points)
        if name not in in_use:
            yield Finding(("curves", name), "is not used by any demand", True)


def _check_demand(
    demand: list[Demand], forecast: Forecast, catalogue: Catalogue
) -> Iterator[Finding]:
    scenarios = next((len(entry.values) for entry in demand if entry.values), 0)
    for row, entry in enumerate(demand):
        at: Path = ("demand", row)
        if entry.product not in catalogue.products:
            message = f"{quote(entry.product)} is not a product of the snapshot"
            yield Finding((*at, "product"), message)
        yield from _check_arrivals(at, entry, forecast)
        if forecast.periods:
            for field in ("sd", "distribution", "values"):
                if getattr(entry, field) is not None:
                    yield Finding((*at, field), "cannot be used in a forecast with periods")
        else:
            yield from _check_total(at, entry, scenarios)
        if isinstance(entry.frat5, dict):
            yield from check_days((*at, "frat5"), entry.frat5)
            if forecast.periods:
                message = "cannot be given by days in a forecast with periods; give one number"
                yield Finding((*at, "frat5"), message)
        if entry.party_sizes:
            total = fsum(entry.party_sizes.values())
            if abs(total - 1) > _SHARE_ROUNDING:
                yield Finding((*at, "party_sizes"), f"the shares sum to {total:g}, not 1")

    sizes = {size for entry in demand for size in entry.party_sizes or ()}
    if len(sizes) * len(catalogue.products) > MAX_CELLS:
        yield Finding(("demand",), f"products times distinct party sizes is above {MAX_CELLS:,}")


def _check_time(forecast: Forecast, catalogue: Catalogue) -> Iterator[Finding]:
    """A forecast tells time in one way: by periods, by departure dates, or by days prior."""
    if forecast.periods:
        for field in ("curves", "horizon_days", "correlation"):
            if getattr(forecast, field):
                yield Finding((field,), "cannot be used in a forecast with periods")
    elif forecast.horizon_days and catalogue.dated:
        yield Finding(("horizon_days",), "cannot be used when legs have departs_at; use as_of")
    if forecast.as_of and (forecast.periods or not catalogue.dated):
        yield Finding(("as_of",), "is only a label here: days_prior or period tells the time", True)


def _check_curve(at: Path, points: Mapping[str, float]) -> Iterator[Finding]:
    ordered = sorted(points, key=float, reverse=True)
    yield from check_days(at, points)
    for earlier, later in pairwise(ordered):
        if points[later] < points[earlier] and float(earlier) != float(later):
            message = f"the share booked falls from {points[earlier]:g} at {earlier} days prior"
            yield Finding((*at, later), f"{message} to {points[later]:g}; shares are cumulative")
    if float(ordered[-1]) == 0 and not points[ordered[-1]]:
        yield Finding(at, "nothing is booked by departure")


def _check_arrivals(at: Path, entry: Demand | Segment, forecast: Forecast) -> Iterator[Finding]:
    """An entry has a mean or, in a forecast with periods, probabilities, but not both."""
    periods = forecast.periods
    probabilities = entry.probabilities
    if entry.curve is not None and entry.curve not in (forecast.curves or {}):
        yield Finding((*at, "curve"), f"{quote(entry.curve)} is not one of the forecast's curves")
    if probabilities is None:
        if entry.mean is None and not (isinstance(entry, Demand) and entry.values):
            yield Finding((*at, "probabilities" if periods else "mean"), "is required")
    elif not periods:
        yield Finding((*at, "probabilities"), "needs the forecast to have periods")
    elif entry.mean is not None:
        yield Finding((*at, "mean"), "cannot be given together with probabilities")
    elif periods % len(probabilities):
        message = f"has {len(probabilities)} values, which does not divide {periods} periods"
        yield Finding((*at, "probabilities"), message)


def _check_total(at: Path, entry: Demand, scenarios: int) -> Iterator[Finding]:
    """The distribution of a product's total demand must agree with its parameters."""
    kind = entry.distribution
    mean = entry.mean
    sd = entry.sd
    if entry.values is not None:
        if kind not in (None, "empirical"):
            yield Finding((*at, "values"), f"is for the empirical distribution, not {kind}")
        if len(entry.values) != scenarios:
            message = f"has {len(entry.values)} values where other products have {scenarios}"
            yield Finding((*at, "values"), message)
        if mean is not None and not isclose(mean, fmean(entry.values), rel_tol=_MEAN_ROUNDING):
            yield Finding((*at, "mean"), "differs from the mean of values, which is used", True)
        if sd is not None:
            yield Finding((*at, "sd"), "is not used, since values give the spread", True)
    elif kind == "empirical":
        yield Finding((*at, "values"), "is required for the empirical distribution")
    elif mean is None:
        return
    elif sd is None:
        if kind not in (None, "poisson"):
            yield Finding((*at, "sd"), f"is required for the {kind} distribution")
    elif not mean:
        if sd:
            yield Finding((*at, "sd"), "is not used, since a mean of 0 is no demand", True)
    elif kind == "poisson" and not isclose(sd**2, mean, rel_tol=_VARIANCE_ROUNDING):
        yield Finding((*at, "sd"), "is not used: a Poisson's variance is its mean", True)
    elif kind == "negative_binomial" and sd**2 <= mean:
        yield Finding((*at, "sd"), "a negative binomial needs sd² above the mean")


def _check_weights(at: Path, segment: Segment, catalogue: Catalogue) -> Iterator[Finding]:
    if not any(segment.weights.values()):
        yield Finding(at, "must give some product a weight above 0")
    for product in segment.weights:
        if product not in catalogue.products:
            yield Finding(at, f"{quote(product)} is not a product of the snapshot")


def _check_period_totals(
    entries: list[Demand | Segment], periods: int, catalogue: Catalogue
) -> Iterator[Finding]:
    """A period has at most one request, so its probabilities sum to at most 1."""
    by_entry = (per_period(entry, periods) for entry in entries)
    # A list whose length does not divide the periods already has its fault.
    lists = [probabilities for probabilities in by_entry if periods % len(probabilities) == 0]
    spans = lcm(*map(len, lists))
    if spans * max(len(catalogue.products), len(entries)) > MAX_CELLS:
        message = f"products times distinct periods is above {MAX_CELLS:,}"
        yield Finding(("periods",), f"{message}; use shorter lists, or means and curves")
        return
    totals = np.zeros(spans)
    for probabilities in lists:
        totals += np.repeat(probabilities, spans // len(probabilities))
    over = np.flatnonzero(totals > 1 + _PROBABILITY_ROUNDING)
    if len(over):
        period = over[0] * (periods // spans)
        total = totals[over[0]]
        message = f"the probabilities in period {period} sum to {total:.7g}, which is more than 1"
        yield Finding(("demand" if isinstance(entries[0], Demand) else "segments",), message)


def per_period(entry: Demand | Segment, periods: int) -> list[float]:
    """An entry's probabilities of a request. A mean of 5 over 100 periods gives [0.05]."""
    return entry.probabilities or [(entry.mean or 0.0) / periods]
