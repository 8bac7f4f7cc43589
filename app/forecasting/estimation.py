"""From a booking history to a forecast document."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from app.forecasting.models import Estimation
from app.formats.booking_history import NamedHistory, read_history
from app.formats.faults import quote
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
_MOSTLY_INFERRED = 0.6


def forecast_from(
    files: Mapping[str, bytes],
    hints: Hints,
    how: Estimation,
    served: tuple[Network, datetime] | None = None,
) -> tuple[dict[str, Any], list[str]]:
    """The forecast and its warnings. Given a network and the time, it is made to fit them."""
    from bidprice.forecasting.unconstraining import estimate  # Loads scipy.

    named = read_history(files, hints, in_order=how.half_life is not None)
    days_left: Floats | float | None = how.days_prior
    top: dict[str, Any] = {} if how.days_prior is None else {"horizon_days": how.days_prior}
    if served:
        network, now = served
        named = _within(named, network)
        if network.departures is not None:
            if top:
                raise InputError.at(
                    "days_prior", "the legs have departs_at, so the forecast starts now"
                )
            leaves = network.paths.minimum(network.departures)[
                [network.product_index[each] for each in named.products]
            ]
            days_left, top = (
                (leaves - now.timestamp()) / SECONDS_PER_DAY,
                {"as_of": now.isoformat()},
            )

    pool_names, pools = np.unique(named.fare_classes, return_inverse=True)
    found = estimate(named.history, pools, how.half_life, how.unconstrain)
    days = _with_opening(named.history.days_prior)
    share = 1.0 if days_left is None else _share_left(days, found.rates, days_left)

    curves, demand = {}, []
    for row, (product, mean, variance) in enumerate(
        zip(named.products, *found.moments(share), strict=True)
    ):
        entry: dict[str, Any] = {"product": product, "mean": _tidy(mean)}
        if variance > _POISSON_WITHIN * mean:
            entry["sd"] = _tidy(variance**0.5)
        else:
            entry.update(sd=_tidy(mean**0.5), distribution="poisson")
        if mean:
            pool = f"(pooled) {pool_names[pools[row]]}".strip()[:200]
            entry["curve"] = pool if found.pooled[row] else product
            curves[entry["curve"]] = _curve(days, found.rates[row])
        demand.append(entry)
    return {**top, "curves": curves, "demand": demand}, [*named.warnings, *_doubts(named, found)]


def _within(named: NamedHistory, network: Network) -> NamedHistory:
    """Only the network's products, with its fare classes where the history gives none."""
    keep, history = (
        np.array([each in network.product_index for each in named.products]),
        named.history,
    )
    if not keep.any():
        raise InputError.at("product", "none in the history is a product of the snapshot")
    kept = np.flatnonzero(keep).tolist()
    products = [named.products[each] for each in kept]
    missing = np.isin(network.product_ids, products, invert=True)
    return NamedHistory(
        history.of_products(keep),
        products,
        [
            named.fare_classes[each]
            or network.fare_classes[network.product_index[named.products[each]]]
            for each in kept
        ],
        [
            *named.warnings,
            *_about(named.products, ~keep, "not in the snapshot, and left out"),
            *_about(network.product_ids, missing, "not in the history, and so without demand"),
        ],
    )


def _with_opening(days: Floats) -> Floats:
    """The first interval is taken to be as long as the second."""
    length = days[0] - days[1] if len(days) > 1 else max(days[0], 1.0)
    return np.append(min(days[0] + length, MAX_DAYS), days)


def _booked_by(rates: Floats) -> Floats:
    return np.append(0, np.cumsum(rates) / max(rates.sum(), 1e-300))


def _share_left(days: Floats, rates: Floats, days_left: Floats | float) -> Floats:
    moments = np.broadcast_to(days_left, len(rates))
    return np.array(
        [
            max(round(1 - np.interp(-left, -days, _booked_by(own)), 12), 0)
            for left, own in zip(moments, rates, strict=True)
        ]
    )


def _curve(days: Floats, rates: Floats) -> dict[str, float]:
    return {
        f"{day:.6f}".rstrip("0").rstrip("."): round(float(share), 5)
        for day, share in zip(days, _booked_by(rates), strict=True)
    }


def _tidy(value: float) -> float:
    return float(f"{value:.5g}")


def _doubts(named: NamedHistory, found: "Estimates") -> Iterator[str]:
    sold, products = found.rates.any(axis=1), named.products
    yield from _about(
        products, found.never_open & ~sold, "always closed, so nothing is known and the mean is 0"
    )
    yield from _about(
        products, found.never_open & sold, "always closed, so the mean is only that of the sales"
    )
    yield from _about(products, ~found.never_open & ~sold, "never sold, so the mean is 0")
    unsure = (found.inferred > _MOSTLY_INFERRED) | ~found.converged
    yield from _about(products, unsure, "closed so much that the mean is uncertain")
    if (unseen := named.history.closed.all(axis=0) & ~named.history.bookings.any(axis=0)).any():
        days = named.history.days_prior[unseen][0]
        yield f"days_prior {days:g}: everything was always closed, so that interval has no demand"


def _about(products: Sequence[str], which: Bools, what: str) -> Iterator[str]:
    if len(rows := np.flatnonzero(which)):
        more = f" and {len(rows) - 3:,} more" if len(rows) > 3 else ""
        yield f"{', '.join(quote(products[row]) for row in rows[:3])}{more}: {what}"
