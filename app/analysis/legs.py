"""The legs being served, with what an analyst sorts and searches them by."""

from collections.abc import Iterable
from datetime import UTC, datetime
from math import inf
from typing import Any

from sqlalchemy import Connection

from app.analysis.explanation import leg_share
from app.analysis.models import LegStatus, Order
from app.availability.answers import Availability
from app.inventory import store as inventory_store
from app.jobs import store as job_store
from app.runs import store as run_store
from app.runs.models import KIND as RUN_KIND
from app.storage.tables import Record


def _computed_prices(connection: Connection, run: str | None) -> dict[str, dict[str, Any]]:
    """By leg id, the leg's entry in a run's result. Empty if there is no run."""
    if not run:
        return {}
    job = job_store.find(connection, RUN_KIND, run)
    legs = job_store.result(connection, job)["legs"]
    return {leg["id"]: leg for leg in legs}


def matching(availability: Availability, legs: Iterable[int], search: str) -> list[int]:
    """Those of the legs that have every word of the search in their id or labels."""
    network = availability.live.network
    words = search.casefold().split()
    found = []
    for leg in legs:
        name = network.leg_ids[leg]
        labels = (name, network.origins[leg], network.destinations[leg], network.cabins[leg])
        text = " ".join(labels).casefold()
        if all(word in text for word in words):
            found.append(leg)
    return found


def describe(
    connection: Connection, row: Record, availability: Availability, legs: list[int]
) -> tuple[list[LegStatus], str | None]:
    """The status of each leg, and the previous run, from which price changes are measured."""
    live = availability.live
    network = live.network
    previous = next(run_store.replaced(connection, row, since=row.created_at), None)
    active_prices = _computed_prices(connection, live.run)
    previous_prices = _computed_prices(connection, previous)
    counts = {
        leg.leg: (leg.capacity, leg.booked, leg.unexplained)
        for leg in inventory_store.rows(connection, row.number)
    }

    def status(leg: int) -> LegStatus:
        name = network.leg_ids[leg]
        departure = live.departures[leg]
        capacity, booked, unexplained = counts.get(name, (0, 0, 0))
        computed = active_prices.get(name, {})
        new = computed.get("bid_price")
        old = previous_prices.get(name, {}).get("bid_price")
        return LegStatus(
            **vars(leg_share(availability, leg)),
            origin=network.origins[leg] or None,
            destination=network.destinations[leg] or None,
            cabin=network.cabins[leg] or None,
            departs_at=datetime.fromtimestamp(departure, UTC) if departure < inf else None,
            capacity=capacity,
            booked=booked,
            unexplained=unexplained,
            load=booked / capacity if capacity else None,
            std_error=computed.get("std_error"),
            change=None if new is None or old is None else new - old,
        )

    return [status(leg) for leg in legs], previous


def in_order(legs: list[LegStatus], by: Order, descending: bool) -> list[LegStatus]:
    """The legs sorted by a field. Those without a value for it come last.

    Changes sort by their size, up or down: -30 is larger than +20.
    """
    known = [leg for leg in legs if getattr(leg, by) is not None]
    known.sort(
        key=lambda leg: abs(leg.change or 0) if by == "change" else getattr(leg, by),
        reverse=descending,
    )
    return known + [leg for leg in legs if getattr(leg, by) is None]
