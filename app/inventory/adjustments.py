"""Adjustments: moving the seats booked by so much, whatever else is being sold meanwhile."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime

from sqlalchemy import Connection, insert, select

from app.access import audit
from app.errors import ConflictError
from app.formats.faults import Finding, and_more, quote, raise_or_warn
from app.inventory import counting, store
from app.inventory.live import LiveInventory
from app.inventory.models import Adjustment, AdjustmentRequest
from app.inventory.movements import Movement, When
from app.inventory.skew import time_warnings
from app.storage.journals import adjustments
from app.storage.tables import Record
from bidprice.model.network import Network


def earlier(
    connection: Connection, network: Record, request: AdjustmentRequest
) -> Adjustment | None:
    """The adjustment that this one repeats. Raises ConflictError if its id is another's."""
    query = select(adjustments).filter_by(network=network.number, id=request.id)
    row = connection.execute(query).first()
    if row is None:
        return None
    adjustment = Adjustment(**row._asdict())
    if adjustment.legs != request.legs:
        raise ConflictError(f"Adjustment {request.id!r} exists already, with other changes.")
    return adjustment


def adjust(
    connection: Connection,
    network: Record,
    live: LiveInventory,
    request: AdjustmentRequest,
    actor: str,
    now: datetime,
) -> Adjustment:
    """Applies a new adjustment to a locked network, whole, or raises InputError."""
    raise_or_warn(_unknown(request, live))
    customers, seats = _net_changes(request, live)
    when = When.of(request.occurred_at, network, now)
    legs = store.rows_of(connection, network.number, seats.keys())
    warnings = time_warnings(request.occurred_at, now)
    if not when.is_stated:
        warnings += counting.maybe_counted(legs, seats)
    if live.cutoff.precedes(when):
        warnings += _below_zero(legs, seats)
    moves = [
        *(Movement(when, product=name, change=change) for name, change in customers.items()),
        *(Movement(when, leg=name, change=change) for name, change in seats.items()),
    ]
    counting.move(connection, network, live, legs, moves, now)

    details = request.model_dump(mode="json", exclude_none=True)
    audit.record(connection, now, actor, "inventory.adjusted", network.name, **details)
    row = {
        "id": request.id,
        "legs": details["legs"],
        "occurred_at": when.occurred_at if when.is_stated else None,
        "warnings": warnings,
        "created_at": now,
        "created_by": actor,
    }
    connection.execute(insert(adjustments).values(network=network.number, **row))
    return Adjustment(**row)


def _catalogue(live: LiveInventory, product: str) -> Network:
    """The snapshot that gives a product's legs: the newest, unless that has withdrawn it."""
    return live.newest if product in live.newest.product_index else live.network


def _unknown(request: AdjustmentRequest, live: LiveInventory) -> Iterator[Finding]:
    for position, entry in enumerate(request.legs):
        if entry.id and entry.id not in live.newest.leg_index:
            yield Finding(("legs", position, "id"), f"{quote(entry.id)} is not a leg")
        if entry.product and entry.product not in _catalogue(live, entry.product).product_index:
            yield Finding(("legs", position, "product"), f"{quote(entry.product)} is not a product")


def _net_changes(
    request: AdjustmentRequest, live: LiveInventory
) -> tuple[Counter[str], Counter[str]]:
    """The change in customers by product, and in seats by leg."""
    customers: Counter[str] = Counter()
    seats: Counter[str] = Counter()
    for entry in request.legs:
        if entry.id:
            seats[entry.id] += entry.change
        elif entry.product:
            customers[entry.product] += entry.change
    for name, change in customers.items():
        catalogue = _catalogue(live, name)
        product = catalogue.product_index[name]
        for leg in catalogue.paths[product]:
            seats[catalogue.leg_ids[leg]] += change * catalogue.units.item(product)
    return customers, seats


def _below_zero(legs: Mapping[str, Record], seats: Mapping[str, int]) -> list[str]:
    """A warning if more is given back than is booked. The sales may still be on their way."""
    short = [row for leg, row in legs.items() if row.booked + seats[leg] < 0]
    if not short:
        return []
    first = short[0]
    return [
        f"leg {quote(first.leg)}{and_more(len(short))}: {-seats[first.leg]} seats are given back, "
        f"but only {first.booked} were booked, so the count stops at 0"
    ]
