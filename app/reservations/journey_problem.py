"""A snapshot of dated journeys, filled in from their reservations."""

from datetime import datetime
from typing import Any

import numpy as np

from app.forecasting.events import events_of, history_notes
from app.forecasting.series import days_of, series_of, warning_about
from app.formats.compile import compile_network
from app.formats.documents import Snapshot, every_value, plain
from app.reservations.entries import cancellation_terms, forecast_fields
from app.reservations.models import Importing
from bidprice.arrays import Bools, Floats, Ints
from bidprice.errors import InputError
from bidprice.forecasting.journeys import JourneyDemand
from bidprice.forecasting.reservations import Reservations, cells
from bidprice.model.network import Network

#: By default, a denial costs this many times the highest fare.
_DENIAL_IN_FARES = 2


def journey_problem(
    known: Reservations,
    snapshot: Snapshot,
    how: Importing,
    timezone: str | None,
    today: int,
    as_of: datetime,
    notes: list[str],
) -> dict[str, Any]:
    """The problem document. What the snapshot itself says of a product stands. Adds to `notes`."""
    network = compile_network(snapshot)
    if network.departures is None:
        raise InputError.at("snapshot", "its legs need departs_at, to be matched to days of travel")
    names, product_series = np.unique(
        np.array(series_of(network), dtype=object), return_inverse=True
    )
    known, series = _of_series(known, names.tolist(), today, notes)
    travel_days, assumed = days_of(network, timezone)
    notes += assumed
    ahead = travel_days - today
    is_coming = ahead >= 0
    ahead = np.maximum(ahead, 0)
    days = int(ahead.max()) + 1
    events = events_of(how.event)
    demand = JourneyDemand.of(known, series, network, product_series, today, days, events)
    notes += history_notes(demand.first_day, today, events)

    places = (product_series, ahead)
    sharing = np.maximum(cells((len(names), days), places, is_coming * 1.0)[places], 1)
    message = "shares its series and its day with another product, so they share the demand"
    notes += warning_about(network.product_ids, is_coming & (sharing > 1), message)
    means = demand.pickup.requests[places] * is_coming / sharing

    document = plain(snapshot) | {"as_of": as_of.isoformat()}
    holds = known.is_kept & (known.arrival >= today) & (known.arrival < today + days)
    held = cells(
        (len(names), days), (series[holds], known.arrival[holds] - today), known.quantity[holds]
    )
    _book(
        document,
        network,
        _first_takes_all(held[places] * is_coming, product_series * days + ahead, is_coming),
    )
    terms = cancellation_terms(known, demand.pools[series], demand.cancellations.show_up)
    _add_terms(document, [terms[pool] for pool in demand.pools[product_series]], how, notes)
    forecast = forecast_fields(
        network.product_ids, means, product_series, names.tolist(), demand.pickup
    )
    return {"snapshot": document, "forecast": {"as_of": as_of.isoformat(), **forecast}}


def _of_series(
    known: Reservations, names: list[str], today: int, notes: list[str]
) -> tuple[Reservations, Ints]:
    """The reservations of the snapshot's series, and the number of each one's."""
    numbers = {name: number for number, name in enumerate(names)}
    listed = known.series.names
    series = np.array([numbers.get(name, -1) for name in listed])[known.series.codes]
    if not ((series >= 0) & (known.arrival < today)).any():
        raise InputError.at(
            "series", "no past journey has the series of any product of the snapshot"
        )
    is_foreign = np.bincount(known.series.codes[series < 0], minlength=len(listed)) > 0
    notes += warning_about(listed, is_foreign, "not a series of the snapshot, and left out")
    is_new = np.bincount(series[series >= 0], minlength=len(names)) == 0
    notes += warning_about(names, is_new, "has no reservation, and so no demand")
    return known.take(series >= 0), series[series >= 0]


def _first_takes_all(held: Floats, keys: Ints, is_coming: Bools) -> Ints:
    """The reservations held by product. Of products with one key, the first holds them."""
    coming = np.flatnonzero(is_coming)
    firsts = coming[np.unique(keys[coming], return_index=True)[1]]
    booked = np.zeros(len(held), dtype=np.int64)
    booked[firsts] = held[firsts]
    return booked


def _book(snapshot: dict[str, Any], network: Network, held: Ints) -> None:
    """Sets `booked`. A count of the snapshot's own stands where it is the larger."""
    booked = np.maximum(held, network.held)
    for product, count in zip(snapshot["products"], booked.tolist(), strict=True):
        product["booked"] = count
    for leg, seats in zip(snapshot["legs"], network.load(booked * 1.0).tolist(), strict=True):
        leg["booked"] = max(leg.get("booked", 0), int(seats))


def _add_terms(
    snapshot: dict[str, Any], terms: list[dict[str, Any]], how: Importing, notes: list[str]
) -> None:
    """Gives each product the cancellation terms and the cost of denial that it lacks."""
    products = snapshot["products"]
    highest = max(max(every_value(product["fare"])) for product in products)
    cost = how.denied_cost or _DENIAL_IN_FARES * highest
    lacking = [
        (each, own)
        for each, own in zip(products, terms, strict=True)
        if own and "show_up" not in each
    ]
    if how.denied_cost is None and any("denied_cost" not in each for each, _ in lacking):
        notes.append(
            f"a denied boarding is taken to cost {cost:,g}, which is twice the highest fare; "
            "--denied-cost changes it"
        )
    for product, own in lacking:
        product.update({"denied_cost": cost} | own | product)
