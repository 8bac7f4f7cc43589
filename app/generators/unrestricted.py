"""A problem with its fare restrictions removed, so that customers buy down, cancel and no-show."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean, pvariance
from typing import Any, TypeAlias

import numpy as np

from app.formats.documents import by_part, days_key, every_value
from app.generators.curve_mixes import CurveMixes, without_periods
from bidprice.arrays import Floats
from bidprice.errors import InputError

Row: TypeAlias = dict[str, Any]

#: The share of its whole rise that FRAT5 has made by so many days before departure. As in the
#: industry's curves, most of it comes in the last three weeks.
_FRAT5_RISE = {42.0: 0.1, 21.0: 0.3, 7.0: 0.7, 0.0: 1.0}
#: A denied boarding costs so many of its family's top fare: the fare back, and as much again.
_DENIED_COST_IN_FARES = 2
#: The points of the show-up mapping, as shares of the horizon. Its bend is sharpest near departure.
_SHOW_UP_POINTS = (1.0, 0.5, 0.25, 0.1, 0.0)
#: Pooled demand grows by at most this factor, lest a very steep ladder call for a crowd.
_MAX_SCALE = 4.0
#: Cancellations for each reservation and day lie below this, which is far beyond any real rate.
_MAX_DAILY_RATE = 5.0
#: Enough halvings to find that rate to nine decimals.
_BISECTIONS = 33
#: Decimals of the figures written.
_DECIMALS = 4


def unrestricted(
    document: Mapping[str, Any],
    frat5: tuple[float, float] = (1.2, 3.0),
    cancelling: float = 0.15,
    no_shows: float = 0.08,
) -> dict[str, Any]:
    """A problem of independent demand, as it would be with no restrictions on its fares.

    Each family's demand is pooled on its cheapest class, with a FRAT5 that rises from the first
    figure at the horizon to the second at departure. The pool is scaled up, at most fourfold, so
    that as many customers would pay the family's mean fare as it had in all. Selling at that one
    fare thus fills as many seats, and earns as much, as accepting every request did before.

    Every fare is refundable. Reservations cancel at a steady daily rate, such that the share
    `cancelling` would do so if they were made when the original requests came. Of those held at
    departure, the share `no_shows` do not turn up.

    A forecast in periods becomes one in days. The document given is left as it is.
    """
    snapshot = document["snapshot"]
    forecast = without_periods(document["forecast"])
    entries = {entry["product"]: entry for entry in forecast.get("demand") or []}
    if forecast.get("segments") or any(entry.get("frat5") for entry in entries.values()):
        raise InputError.at("forecast", "must have independent demand, with no segments or frat5")

    mixes = CurveMixes(forecast)
    frat5_points = _frat5_points(frat5, mixes.horizon)
    show_up = _show_up(_means_by_curve(list(entries.values())), mixes, cancelling, no_shows)
    terms = {}
    demand = []
    for family in _families(snapshot["products"]):
        top_fare = max(max(every_value(product["fare"])) for product in family)
        for product in family:
            terms[product["id"]] = _terms(show_up, top_fare)
        own = [entries[product["id"]] for product in family if product["id"] in entries]
        if any(map(_mean, own)):
            demand.append(_pooled(family, own, mixes, frat5_points))

    products = [product | terms[product["id"]] for product in snapshot["products"]]
    pooled = forecast | {"demand": demand, "curves": mixes.made}
    if not mixes.made:
        del pooled["curves"]
    if any(leg.get("departs_at") for leg in snapshot["legs"]):
        pooled.pop("horizon_days", None)
    else:
        pooled["horizon_days"] = mixes.horizon
    return {"snapshot": snapshot | {"products": products}, "forecast": pooled}


def _families(products: Sequence[Row]) -> list[list[Row]]:
    """The products with the same legs, units and family label."""
    families: dict[tuple[object, ...], list[Row]] = {}
    for product in products:
        key = (product.get("family") or None, product.get("units", 1), *sorted(product["legs"]))
        families.setdefault(key, []).append(product)
    return list(families.values())


def _terms(show_up: dict[str, float], top_fare: float) -> Row:
    """The fields that a product gains. It needs none if all show up."""
    if min(show_up.values()) == 1:
        return {}
    denied_cost = round(_DENIED_COST_IN_FARES * top_fare, _DECIMALS)
    return {"show_up": dict(show_up), "refund": 1, "denied_cost": denied_cost}


def _frat5_points(frat5: tuple[float, float], horizon: float) -> dict[float, float]:
    """FRAT5 by days before departure, furthest first."""
    first, last = frat5
    rise = {horizon: 0.0} | {days: share for days, share in _FRAT5_RISE.items() if days < horizon}
    return {days: round(first + share * (last - first), _DECIMALS) for days, share in rise.items()}


def _show_up(
    means: Mapping[str | None, float], mixes: CurveMixes, cancelling: float, no_shows: float
) -> dict[str, float]:
    """The one show-up mapping of all products. `means` is the demand on each booking curve."""
    days = mixes.horizon * np.array(_SHOW_UP_POINTS)
    arrivals = mixes.arrivals(means)
    low = 0.0
    high = _MAX_DAILY_RATE
    for _ in range(_BISECTIONS):
        rate = (low + high) / 2
        kept = _on_line(mixes.days, days, np.exp(-rate * days))
        if 1 - arrivals @ kept < cancelling:
            low = rate
        else:
            high = rate
    shares = ((1 - no_shows) * np.exp(-low * days)).round(_DECIMALS)
    return dict(zip(map(days_key, days.round(1)), shares.tolist(), strict=True))


def _pooled(
    family: list[Row], entries: list[Row], mixes: CurveMixes, frat5: dict[float, float]
) -> Row:
    """The one entry that stands for all of a family's."""
    fares = {product["id"]: by_part(product["fare"])[0] for product in family}
    cheapest = min(fares, key=fares.__getitem__)
    means = _means_by_curve(entries)
    scale = _scale(fares, entries, mixes.arrivals(means), mixes.days, frat5)

    pooled: Row = {"product": cheapest, "mean": round(scale * sum(means.values()), _DECIMALS)}
    if any("sd" in entry or "values" in entry for entry in entries):
        pooled["sd"] = round(scale * sum(map(_variance, entries)) ** 0.5, _DECIMALS)
    curve = mixes.name_of(means)
    if curve:
        pooled["curve"] = curve
    party_sizes = max(entries, key=_mean).get("party_sizes")
    if party_sizes:
        pooled["party_sizes"] = party_sizes
    if len(family) > 1:
        pooled["frat5"] = {days_key(days): value for days, value in frat5.items()}
    return pooled


def _scale(
    fares: dict[str, float],
    entries: list[Row],
    arrivals: Floats,
    days: Floats,
    frat5: dict[float, float],
) -> float:
    """The factor on a family's pooled demand that keeps the demand at its mean fare.

    If under `frat5` 40% of the pool would pay that fare, the factor is 2.5.
    """
    means = np.array([_mean(entry) for entry in entries])
    asked = np.array([fares[entry["product"]] for entry in entries])
    cheapest = min(fares.values())
    if not cheapest:
        return 1.0
    mean_fare = np.average(asked, weights=means)
    frat5_by_day = _on_line(days, np.array(list(frat5)), np.array(list(frat5.values())))
    willing = arrivals @ 0.5 ** ((mean_fare / cheapest - 1) / (frat5_by_day - 1))
    return 1 / max(float(willing), 1 / _MAX_SCALE)


def _on_line(days: Floats, falling_days: Floats, values: Floats) -> Floats:
    """The values at `days`, on the lines between points that are given furthest first."""
    return np.interp(days, falling_days[::-1], values[::-1])


def _means_by_curve(entries: Sequence[Row]) -> dict[str | None, float]:
    """The mean demand on each booking curve, where None is an even rate."""
    means: dict[str | None, float] = defaultdict(float)
    for entry in entries:
        means[entry.get("curve")] += _mean(entry)
    return means


def _mean(entry: Row) -> float:
    return fmean(entry["values"]) if entry.get("values") else float(entry["mean"])


def _variance(entry: Row) -> float:
    """The variance of an entry's total. Without an sd or scenarios it is Poisson's, the mean."""
    if entry.get("values"):
        return float(pvariance(entry["values"]))
    return _mean(entry) if entry.get("sd") is None else float(entry["sd"]) ** 2
