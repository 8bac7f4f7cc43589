"""The legs being served, with what an analyst sorts and searches them by."""

from datetime import UTC, datetime
from math import inf
from typing import Any, Literal, TypeAlias

from sqlalchemy import Connection

from app import inventory, runs
from app.availability.answers import Situation
from app.availability.explanation import LegShare, share_of
from app.formats.results import Reply
from app.jobs import records
from app.storage.tables import Record

Order: TypeAlias = Literal[
    "id", "departs_at", "capacity", "remaining", "load", "bid_price", "change"
]


class LegStatus(LegShare):
    origin: str | None
    destination: str | None
    cabin: str | None
    departs_at: datetime | None
    capacity: int
    booked: int
    load: float | None
    """Booked over capacity."""
    std_error: float | None
    change: float | None
    """The active run's price, as it was computed, less that of the run which it replaced."""


class LegPage(Reply):
    run: str | None
    previous_run: str | None
    total: int
    """The legs that match, on all pages."""
    items: list[LegStatus]
    next: str | None


def _computed(connection: Connection, run: str | None) -> dict[str, dict[str, Any]]:
    legs = (
        records.result(connection, records.find(connection, runs.KIND, run))["legs"] if run else []
    )
    return {leg["id"]: leg for leg in legs}


def matching(situation: Situation, search: str) -> list[int]:
    """The legs that have every word of the search in their id or labels."""
    network, words = situation.served.network, search.casefold().split()
    texts = (
        " ".join(
            (name, network.origins[leg], network.destinations[leg], network.cabins[leg])
        ).casefold()
        for leg, name in enumerate(network.leg_ids)
    )
    return [leg for leg, text in enumerate(texts) if all(word in text for word in words)]


def describe(
    connection: Connection, row: Record, situation: Situation, legs: list[int]
) -> tuple[list[LegStatus], str | None]:
    """Those legs, and the run that their changes are from."""
    served, network = situation.served, situation.served.network
    previous = next(runs.replaced(connection, row, since=row.created_at), None)
    now, before = _computed(connection, served.run), _computed(connection, previous)
    counts = {leg.leg: (leg.capacity, leg.booked) for leg in inventory.rows(connection, row.number)}

    def status(leg: int) -> LegStatus:
        name, departure = network.leg_ids[leg], served.departures[leg]
        capacity, booked = counts.get(name, (0, 0))
        new, old = (prices.get(name, {}).get("bid_price") for prices in (now, before))
        return LegStatus(
            **vars(share_of(situation, leg)),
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
