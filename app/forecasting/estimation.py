"""From a booking history to a forecast document."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from app.forecasting.models import Estimation
from app.formats.booking_history import NamedHistory, read_history
from app.formats.documents import days_key
from app.formats.faults import and_more, quote
from app.formats.fields import MAX_NAME_LENGTH
from app.formats.limits import MAX_DAYS
from app.formats.tabular.hints import Hints
from bidprice.arrays import Bools, Floats
from bidprice.errors import InputError
from bidprice.model.clock import SECONDS_PER_DAY
from bidprice.model.network import Network

if TYPE_CHECKING:
    from bidprice.forecasting.unconstraining import Estimates

#: A variance this close to the mean is Poisson's.
_POISSON_WITHIN = 1.01
#: A mean gets a warning if more than this share of it is inferred and not seen as sales.
_MAX_INFERRED_SHARE = 0.6
#: Products that a warning names before it counts the rest.
_MAX_NAMED_PRODUCTS = 3
#: A history's only interval is taken to be at least this many days long.
_MIN_INTERVAL_DAYS = 1.0
#: Keeps a product without demand from dividing by zero.
_MIN_TOTAL_RATE = 1e-300
#: Rounds away the error of a sum, so that a product with nothing left has a mean of exactly 0.
_SHARE_LEFT_DECIMALS = 12
#: The precision of the document: finer than any estimate, and short enough to read.
_CURVE_DECIMALS = 5
_SIGNIFICANT_DIGITS = 5


def forecast_from(
    files: Mapping[str, bytes],
    hints: Hints,
    how: Estimation,
    served: tuple[Network, datetime] | None = None,
) -> tuple[dict[str, Any], list[str]]:
    """A forecast document estimated from a history's files, and its warnings.

    Given a network and the time in `served`, it has only that network's products, and only the
    demand still to come if the legs have dates.
    """
    from bidprice.forecasting.unconstraining import estimate  # Loads scipy.

    named = read_history(files, hints, in_order=how.half_life is not None)
    days_left: Floats | float | None = how.days_prior
    start: dict[str, Any] = {} if how.days_prior is None else {"horizon_days": how.days_prior}
    if served:
        network, now = served
        named = _within(named, network)
        if network.departures is not None:
            if how.days_prior is not None:
                raise InputError.at(
                    "days_prior", "the legs have departs_at, so the forecast starts now"
                )
            products = [network.product_index[each] for each in named.products]
            first_departures = network.paths.minimum(network.departures)[products]
            days_left = (first_departures - now.timestamp()) / SECONDS_PER_DAY
            start = {"as_of": now.isoformat()}

    _, pools = np.unique(named.fare_classes, return_inverse=True)
    estimates = estimate(named.history, pools, how.half_life, how.unconstrain)
    curves, demand = _curves_and_demand(named, estimates, days_left)
    forecast = {**start, "curves": curves, "demand": demand}
    return forecast, [*named.warnings, *_estimate_warnings(named, estimates)]


def _curves_and_demand(
    named: NamedHistory, estimates: "Estimates", days_left: Floats | float | None
) -> tuple[dict[str, dict[str, float]], list[dict[str, Any]]]:
    """A forecast's `curves` and `demand`, for the last `days_left` days or else for all."""
    days = _with_opening(named.history.days_prior)
    share = 1.0 if days_left is None else _share_left(days, estimates.rates, days_left)
    means, variances = estimates.moments(share)
    curves = {}
    demand = []
    for row, (product, mean, variance) in enumerate(
        zip(named.products, means, variances, strict=True)
    ):
        entry: dict[str, Any] = {"product": product, "mean": _rounded(mean)}
        if variance > _POISSON_WITHIN * mean:
            entry["sd"] = _rounded(variance**0.5)
        else:
            entry["sd"] = _rounded(mean**0.5)
            entry["distribution"] = "poisson"
        if mean:
            pool = f"(pooled) {named.fare_classes[row]}".strip()[:MAX_NAME_LENGTH]
            entry["curve"] = pool if estimates.pooled[row] else product
            curves[entry["curve"]] = _curve(days, estimates.rates[row])
        demand.append(entry)
    return curves, demand


def _within(named: NamedHistory, network: Network) -> NamedHistory:
    """The history of the network's products alone, with its fare classes where none is given."""
    keep = np.array([each in network.product_index for each in named.products])
    if not keep.any():
        raise InputError.at("product", "none in the history is a product of the snapshot")
    kept = np.flatnonzero(keep).tolist()
    products = [named.products[row] for row in kept]
    fare_classes = [
        named.fare_classes[row] or network.fare_classes[network.product_index[product]]
        for row, product in zip(kept, products, strict=True)
    ]
    missing = np.isin(network.product_ids, products, invert=True)
    warnings = [
        *named.warnings,
        *_warning(named.products, ~keep, "not in the snapshot, and left out"),
        *_warning(network.product_ids, missing, "not in the history, and so without demand"),
    ]
    return NamedHistory(named.history.of_products(keep), products, fare_classes, warnings)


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
        yield from _warning(named.products, which, message)

    history = named.history
    unobserved = history.closed.all(axis=0) & ~history.bookings.any(axis=0)
    if unobserved.any():
        days = history.days_prior[unobserved][0]
        yield f"days_prior {days:g}: everything was always closed, so that interval has no demand"


def _warning(products: Sequence[str], which: Bools, message: str) -> Iterator[str]:
    """One warning about the chosen products, if any: `'A', 'B', 'C' and 2 more: message`."""
    rows = np.flatnonzero(which)
    if len(rows):
        names = ", ".join(quote(products[row]) for row in rows[:_MAX_NAMED_PRODUCTS])
        yield f"{names}{and_more(len(rows), _MAX_NAMED_PRODUCTS)}: {message}"
