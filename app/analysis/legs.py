"""The legs being served, with what an analyst sorts and searches them by."""

from datetime import UTC, datetime
from math import inf
from typing import Any

from sqlalchemy import Connection

from app.analysis.explanation import share_of
from app.analysis.models import LegStatus, Order
from app.availability.answers import Availability
from app.inventory import store as inventory_store
from app.jobs import store as job_store
from app.runs import store as run_store
from app.runs.models import KIND as RUN_KIND
from app.storage.tables import Record


def _computed(connection: Connection, run: str | None) -> dict[str, dict[str, Any]]:
    legs = (
        job_store.result(connection, job_store.find(connection, RUN_KIND, run))["legs"]
        if run
        else []
    )
    return {leg["id"]: leg for leg in legs}


def matching(availability: Availability, search: str) -> list[int]:
    """The legs that have every word of the search in their id or labels."""
    network, words = availability.live.network, search.casefold().split()
    texts = (
        " ".join(
            (name, network.origins[leg], network.destinations[leg], network.cabins[leg])
        ).casefold()
        for leg, name in enumerate(network.leg_ids)
    )
    return [leg for leg, text in enumerate(texts) if all(word in text for word in words)]


def describe(
    connection: Connection, row: Record, availability: Availability, legs: list[int]
) -> tuple[list[LegStatus], str | None]:
    """Those legs, and the run that their changes are from."""
    live, network = availability.live, availability.live.network
    previous = next(run_store.replaced(connection, row, since=row.created_at), None)
    now, before = _computed(connection, live.run), _computed(connection, previous)
    counts = {
        leg.leg: (leg.capacity, leg.booked) for leg in inventory_store.rows(connection, row.number)
    }

    def status(leg: int) -> LegStatus:
        name, departure = network.leg_ids[leg], live.departures[leg]
        capacity, booked = counts.get(name, (0, 0))
        new, old = (prices.get(name, {}).get("bid_price") for prices in (now, before))
        return LegStatus(
            **vars(share_of(availability, leg)),
            origin=network.origins[leg] or None,
            destination=network.destinations[leg] or None,
            cabin=network.cabins[leg] or None,
            departs_at=datetime.fromtimestamp(departure, UTC) if departure < inf else None,
            capacity=capacity,
            booked=booked,
            load=booked / capacity if capacity else None,
            std_error=now.get(name, {}).get("std_error"),
            change=None if new is None or old is None else new - old,
        )

    return [status(leg) for leg in legs], previous


def in_order(legs: list[LegStatus], by: Order, descending: bool) -> list[LegStatus]:
    """Changes go by size, up or down. Legs without the figure come last."""
    known = [leg for leg in legs if getattr(leg, by) is not None]
    known.sort(
        key=lambda leg: abs(leg.change or 0) if by == "change" else getattr(leg, by),
        reverse=descending,
    )
    return known + [leg for leg in legs if getattr(leg, by) is None]
