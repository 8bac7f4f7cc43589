"""What can be wrong between a forecast and the fares and terms of a snapshot's products.

They are checked on the compiled snapshot, which is all that the service has to hand when a forecast
arrives, or when a run pairs an old forecast with a new snapshot.
"""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from app.formats.documents import Demand, Forecast
from app.formats.faults import Finding, and_more, quote
from bidprice.arrays import Bools, Floats
from bidprice.demand.curves import DEFAULT_HORIZON_DAYS, Curve
from bidprice.model.clock import SECONDS_PER_DAY
from bidprice.model.families import families_of
from bidprice.model.network import Network

_A_FAMILY = "the products with the same legs, units and family label"


def check_pairing(forecast: Forecast, network: Network) -> Iterator[Finding]:
    """The findings, at paths of the forecast. Entries for unknown products are passed over."""
    yield from _check_frat5(forecast.demand or [], network)
    by_days = _terms_by_days(network)
    if forecast.periods:
        yield from _refuse_days(by_days, network)
        return

    has_time = network.departures is not None or forecast.horizon_days or forecast.curves_in_use()
    entries = forecast.demand or []
    if not has_time and (by_days or any(isinstance(entry.frat5, dict) for entry in entries)):
        message = (
            "is not given and no curve is used, so mappings by days and selling windows are set "
            f"against demand that arrives evenly over {DEFAULT_HORIZON_DAYS:g} days"
        )
        yield Finding(("horizon_days",), message, True)
    if network.terms.windows.size:
        yield from _check_windows(forecast, network)


def _check_frat5(demand: list[Demand], network: Network) -> Iterator[Finding]:
    """A family has at most one FRAT5, on a class that has its lowest fare at the start."""
    rows = {
        network.product_index[entry.product]: row
        for row, entry in enumerate(demand)
        if entry.frat5 is not None and entry.product in network.product_index
    }
    if not rows:
        return
    for family in families_of(network):
        cheapest = family[-1]
        holder = None
        for product in filter(rows.__contains__, family):
            at = ("demand", rows[product], "frat5")
            if len(family) == 1:
                message = f"has no dearer class to sell up to in its family, which is {_A_FAMILY}"
                yield Finding(at, message, True)
            elif network.fares[product] > network.fares[cheapest]:
                name = quote(network.product_ids[cheapest])
                message = f"belongs on the family's cheapest class, {name}, and on no other"
                yield Finding(at, f"{message}; a family is {_A_FAMILY}")
            elif holder is not None:
                name = quote(network.product_ids[holder])
                message = f"is already given on the family's cheapest class, {name}"
                yield Finding(at, f"{message}; a family is {_A_FAMILY}")
            else:
                holder = product


def _terms_by_days(network: Network) -> dict[str, Bools]:
    """For each term in days before departure that some product has, the products that have it."""
    terms = network.terms
    found = {}
    for name, points in (("fare", terms.fare_points), ("show_up", terms.show_up_points)):
        if points:
            found[f"a {name} by days"] = points.covers(np.arange(len(network.fares)))
    if terms.windows.size:
        found["a selling window"] = (terms.windows[:, 0] > 0) | np.isfinite(terms.windows[:, 1])
    return found


def _refuse_days(by_days: dict[str, Bools], network: Network) -> Iterator[Finding]:
    for term, has_it in by_days.items():
        products = np.flatnonzero(has_it)
        named = f"{quote(network.product_ids[products[0]])}{and_more(len(products))}"
        message = (
            f"cannot be used with {term}, as on the snapshot's product {named}, since periods "
            "have no days; forecast with means and curves, or give terms as numbers or lists"
        )
        yield Finding(("periods",), message)


def _check_windows(forecast: Forecast, network: Network) -> Iterator[Finding]:
    """Warns of demand for a product whose window has closed when the forecast starts."""
    days_left = _days_at_start(forecast, network)
    closed = (days_left > 0) & (network.terms.windows[:, 0] >= days_left)
    names = {network.product_ids[product] for product in np.flatnonzero(closed).tolist()}
    cause = "its min_advance_days ends its sale before the forecast starts"
    for row, entry in enumerate(forecast.demand or []):
        # Demand with a FRAT5 is the whole family's, and goes to the classes that are on sale.
        has_demand = entry.frat5 is None and (entry.mean or any(entry.values or ()))
        if has_demand and entry.product in names:
            yield Finding(("demand", row), f"is not used: {cause}", True)
    for row, segment in enumerate(forecast.segments or []):
        for name, weight in segment.weights.items():
            if weight and name in names:
                yield Finding(("segments", row, "weights", name), f"is not used: {cause}", True)


def _days_at_start(forecast: Forecast, network: Network) -> Floats:
    """By product, the days from the forecast's start to departure."""
    if network.departures is not None:
        start = forecast.as_of or datetime.now(UTC)
        return (network.paths.minimum(network.departures) - start.timestamp()) / SECONDS_PER_DAY
    # A curve with nothing booked by departure has no opening, and already has its fault.
    openings = (
        Curve.of({float(days): share for days, share in points.items()}).opening
        for points in forecast.curves_in_use().values()
        if all(share or float(days) for days, share in points.items())
    )
    horizon = forecast.horizon_days or max(openings, default=DEFAULT_HORIZON_DAYS)
    return np.full(len(network.fares), horizon)
