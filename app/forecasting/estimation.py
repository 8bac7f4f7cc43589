"""From a booking history to a forecast document."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from app.forecasting.days import day_of
from app.forecasting.events import events_of, history_notes
from app.forecasting.models import Estimation
from app.forecasting.series import days_of, series_of, warning_about
from app.formats.booking_history import Layout, NamedHistory, read_history
from app.formats.documents import days_key
from app.formats.fields import MAX_NAME_LENGTH
from app.formats.limits import MAX_DAYS
from app.formats.tabular.hints import Hints
from bidprice.arrays import Floats, Ints
from bidprice.errors import InputError
from bidprice.model.clock import SECONDS_PER_DAY
from bidprice.model.network import Network

if TYPE_CHECKING:
    from bidprice.forecasting.unconstraining import Estimates

#: A variance this close to the mean is Poisson's.
_POISSON_WITHIN = 1.01
#: A mean gets a warning if more than this share of it is inferred and not seen as sales.
_MAX_INFERRED_SHARE = 0.6
#: A history's only interval is taken to be at least this many days long.
_MIN_INTERVAL_DAYS = 1.0
#: Keeps a product without demand from dividing by zero.
_MIN_TOTAL_RATE = 1e-300
#: Rounds away the error of a sum, so that a product with nothing left has a mean of exactly 0.
_SHARE_LEFT_DECIMALS = 12
#: The precision of the document: finer than any estimate, and short enough to read.
_CURVE_DECIMALS = 5
_SIGNIFICANT_DIGITS = 5


class _Wanted(NamedTuple):
    """The products to forecast, each with its series' number in the history."""

    products: Sequence[str]
    series: Ints
    #: The day of each one's departure, and how many days before it the forecast starts.
    days: Ints | None
    days_left: Floats | float | None
    #: The forecast's fields that say when it starts.
    start: dict[str, Any]


def forecast_from(
    files: Mapping[str, bytes],
    hints: Hints,
    how: Estimation,
    served: tuple[Network, datetime] | None = None,
) -> tuple[dict[str, Any], list[str]]:
    """A forecast document estimated from a history's files, and its warnings.

    Given a network and the time in `served`, it has only that network's products. If the legs have
    dates, it has only the demand still to come, for each product's own date.
    """
    # These load scipy.
    from bidprice.forecasting.by_date import rates_by_date
    from bidprice.forecasting.unconstraining import estimate

    events = events_of(how.event)
    is_no_sale = None if how.missing is None else how.missing == "no-sale"
    named = read_history(
        files, hints, Layout(how.half_life is not None, how.cumulative, is_no_sale)
    )
    if served:
        named = _within(named, served[0])
    wanted = _wanted(named, how, served, hints.timezone)
    history = named.history
    _, pools = np.unique(named.fare_classes, return_inverse=True)
    estimates = estimate(history, pools, how.half_life, how.unconstrain)
    warnings = [*named.warnings, *_estimate_warnings(named, estimates)]

    rates = estimates.rates[wanted.series]
    variation = estimates.variation[wanted.series]
    if wanted.days is not None and history.days is not None:
        pairs = (wanted.series, wanted.days)
        rates, variation = rates_by_date(
            history, estimates.requests, pools, pairs, events, how.half_life
        )
        warnings += history_notes(int(history.days.min()), int(history.days.max()) + 1, events)
    elif how.departure or events:
        why = "the history's departures must be dates, and the forecast must be for a date"
        raise InputError.at("departure" if how.departure else "event", f"cannot be used: {why}")
    elif wanted.days is not None:
        warnings.append(
            "departure: is not a plain date in every row, so all dates are forecast alike"
        )
    curves, demand = _curves_and_demand(named, estimates, wanted, rates, variation)
    return {**wanted.start, "curves": curves, "demand": demand}, warnings


def _wanted(
    named: NamedHistory,
    how: Estimation,
    served: tuple[Network, datetime] | None,
    timezone: str | None,
) -> _Wanted:
    """The history's own products, or those of the network that have a series in it."""
    products = named.products
    series = np.arange(len(products))
    if served:
        network, now = served
        numbers = {name: number for number, name in enumerate(named.products)}
        series = np.array([numbers.get(name, -1) for name in series_of(network)])
        (places,) = np.nonzero(series >= 0)
        places = places[np.argsort(series[places], kind="stable")]
        series = series[places]
        products = [network.product_ids[place] for place in places.tolist()]
        if network.departures is not None:
            for field in ("days_prior", "departure"):
                if getattr(how, field) is not None:
                    raise InputError.at(
                        field, "the legs have departs_at, so the forecast starts now"
                    )
            first_departures = network.paths.minimum(network.departures)[places]
            days_left = (first_departures - now.timestamp()) / SECONDS_PER_DAY
            days, assumed = days_of(network, timezone)
            if named.history.days is not None:
                named.warnings.extend(assumed)
            return _Wanted(products, series, days[places], days_left, {"as_of": now.isoformat()})
    day = None if how.departure is None else np.full(len(series), day_of(how.departure))
    start = {} if how.days_prior is None else {"horizon_days": how.days_prior}
    return _Wanted(products, series, day, how.days_prior, start)


def _curves_and_demand(
    named: NamedHistory, estimates: "Estimates", wanted: _Wanted, rates: Floats, variation: Floats
) -> tuple[dict[str, dict[str, float]], list[dict[str, Any]]]:
    """A forecast's `curves` and `demand`, from each wanted product's requests by interval."""
    days = _with_opening(named.history.days_prior)
    share = 1.0 if wanted.days_left is None else _share_left(days, rates, wanted.days_left)
    means = rates.sum(axis=1) * share
    variances = means + (variation * means) ** 2
    curves = {}
    demand = []
    for product, row, mean, variance in zip(
        wanted.products, wanted.series, means, variances, strict=True
    ):
        entry: dict[str, Any] = {"product": product, "mean": _rounded(mean)}
        if variance > _POISSON_WITHIN * mean:
            entry["sd"] = _rounded(variance**0.5)
        else:
            entry["sd"] = _rounded(mean**0.5)
            entry["distribution"] = "poisson"
        if mean and estimates.rates[row].any():
            pool = f"(pooled) {named.fare_classes[row]}".strip()[:MAX_NAME_LENGTH]
            entry["curve"] = pool if estimates.pooled[row] else named.products[row]
            if entry["curve"] not in curves:
                curves[entry["curve"]] = _curve(days, estimates.rates[row])
        demand.append(entry)
    return curves, demand


def _within(named: NamedHistory, network: Network) -> NamedHistory:
    """The history of the network's series alone, with its fare classes where none is given."""
    series = series_of(network)
    classes = {name: network.fare_classes[place] for place, name in enumerate(series)}
    keep = np.array([each in classes for each in named.products])
    if not keep.any():
        advice = "give dated products a series, which names them in the history"
        raise InputError.at(
            "product", f"none in the history is a product of the snapshot; {advice}"
        )
    kept = np.flatnonzero(keep).tolist()
    products = [named.products[row] for row in kept]
    known = set(products)
    missing = np.array([name not in known for name in series])
    return replace(
        named,
        history=named.history.of_products(keep),
        products=products,
        fare_classes=[named.fare_classes[row] or classes[named.products[row]] for row in kept],
        warnings=[
            *named.warnings,
            *warning_about(named.products, ~keep, "not in the snapshot, and left out"),
            *warning_about(
                network.product_ids, missing, "not in the history, and so without demand"
            ),
        ],
    )


def _with_opening(days: Floats) -> Floats:
    """The intervals' ends, after the day that sales open: 30, 20, 0 gives 40, 30, 20, 0.

    A history does not say when the first interval began, so it is taken as long as the second.
    """
    length = days[0] - days[1] if len(days) > 1 else max(days[0], _MIN_INTERVAL_DAYS)
    return np.append(min(days[0] + length, MAX_DAYS), days)


def _booked_by(rates: Floats) -> Floats:
    """The share booked at the opening and by each interval's end: rates 1, 3 give 0, 0.25, 1."""
    return np.append(0, np.cumsum(rates) / max(rates.sum(), _MIN_TOTAL_RATE))


def _share_left(days: Floats, rates: Floats, days_left: Floats | float) -> Floats:
    """By product, the share of its demand that comes in its last `days_left` days."""
    shares = []
    for left, own_rates in zip(np.broadcast_to(days_left, len(rates)), rates, strict=True):
        # The days fall, and interp needs them to rise.
        booked = np.interp(-left, -days, _booked_by(own_rates))
        shares.append(max(round(1 - booked, _SHARE_LEFT_DECIMALS), 0))
    return np.array(shares)


def _curve(days: Floats, rates: Floats) -> dict[str, float]:
    """One product's booking curve, as a forecast document has it."""
    return {
        days_key(day): round(float(share), _CURVE_DECIMALS)
        for day, share in zip(days, _booked_by(rates), strict=True)
    }


def _rounded(value: float) -> float:
    return float(f"{value:.{_SIGNIFICANT_DIGITS}g}")


def _estimate_warnings(named: NamedHistory, estimates: "Estimates") -> Iterator[str]:
    """Warnings of the products and intervals about which the history says too little."""
    sold = estimates.rates.any(axis=1)
    never_open = estimates.never_open
    uncertain = (estimates.inferred > _MAX_INFERRED_SHARE) | ~estimates.converged
    for which, message in (
        (never_open & ~sold, "always closed, so nothing is known and the mean is 0"),
        (never_open & sold, "always closed, so the mean is only that of the sales"),
        (~never_open & ~sold, "never sold, so the mean is 0"),
        (uncertain, "closed so much that the mean is uncertain"),
    ):
        yield from warning_about(named.products, which, message)

    history = named.history
    unobserved = history.closed.all(axis=0) & ~history.bookings.any(axis=0)
    if unobserved.any():
        days = history.days_prior[unobserved][0]
        yield f"days_prior {days:g}: everything was always closed, so that interval has no demand"
