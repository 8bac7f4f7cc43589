"""Adding, ending and listing a network's overrides."""

from datetime import datetime
from typing import Literal

from sqlalchemy import ColumnElement, Connection, and_, func, insert, select, update

from app.access import audit
from app.errors import ConflictError, NotFoundError
from app.events import store as event_store
from app.events.models import EventKind
from app.events.store import NewEvent
from app.formats.faults import quote
from app.formats.limits import MAX_OVERRIDES
from app.networks import store as network_store
from app.overrides.models import Override, OverrideRequest
from app.storage.paging import Page, Window, page
from app.storage.tables import Record, new_id, overrides
from bidprice.errors import InputError
from bidprice.model.network import Network


def present(row: Record, now: datetime) -> Override:
    return Override(**row._asdict(), status=_status(row, now))


def _status(row: Record, now: datetime) -> Literal["active", "expired", "removed"]:
    if row.removed_at:
        return "removed"
    return "expired" if row.expires_at <= now else "active"


def _active(network: Record, now: datetime) -> ColumnElement[bool]:
    columns = overrides.c
    return and_(
        columns.network == network.number, columns.expires_at > now, columns.removed_at.is_(None)
    )


def list_active(connection: Connection, network: Record, now: datetime) -> list[Override]:
    rows = connection.execute(
        select(overrides).where(_active(network, now)).order_by(overrides.c.number)
    )
    return [present(row, now) for row in rows]


def add(
    connection: Connection,
    network: Record,
    known: list[Network],
    request: OverrideRequest,
    actor: str,
    now: datetime,
) -> Override:
    """Adds an override to a locked network. Its leg or product must be in a `known` snapshot."""
    if request.leg and not any(request.leg in each.leg_index for each in known):
        raise InputError.at("leg", f"{quote(request.leg)} is not a leg")
    if request.product and not any(request.product in each.product_index for each in known):
        raise InputError.at("product", f"{quote(request.product)} is not a product")
    if request.expires_at <= now:
        raise InputError.at("expires_at", "has passed")
    _check_room(connection, network, now)
    _check_crossing(connection, network, request, now)

    values = {**request.model_dump(), "id": new_id("override"), "author": request.author or actor}
    added = insert(overrides).values(
        **values, network=network.number, created_at=now, created_by=actor
    )
    row = connection.execute(added.returning(overrides)).one()
    return _record_change(connection, network, row, "set", actor, now)


def _check_room(connection: Connection, network: Record, now: datetime) -> None:
    """Raises ConflictError if the network has the max number of active overrides already."""
    count = connection.execute(select(func.count()).where(_active(network, now))).scalar_one()
    if count >= MAX_OVERRIDES:
        raise ConflictError(
            f"The network has {MAX_OVERRIDES:,} active overrides, which is the most."
        )


def _check_crossing(
    connection: Connection, network: Record, request: OverrideRequest, now: datetime
) -> None:
    """Raises ConflictError if a leg's floor would be above its ceiling, such as 120 above 100."""
    columns = overrides.c
    active = _active(network, now)
    crossing = {
        "floor": (columns.kind == "ceiling") & (columns.value < (request.value or 0)),
        "ceiling": (columns.kind == "floor") & (columns.value > (request.value or 0)),
    }
    if request.kind in crossing:
        query = select(overrides).where(active, columns.leg == request.leg, crossing[request.kind])
        if other := connection.execute(query).first():
            raise ConflictError(
                f"This would cross the leg's {other.kind} of "
                f"{other.value:g}; remove {other.id} first."
            )


def remove(
    connection: Connection, network: Record, override: str, actor: str, now: datetime
) -> Override:
    """Ends an override of a locked network, unless it has ended. It stays on record."""
    found = show(connection, network, override, now)
    if found.status != "active":
        return found
    ended = update(overrides).filter_by(id=override).values(removed_at=now, removed_by=actor)
    row = connection.execute(ended.returning(overrides)).one()
    return _record_change(connection, network, row, "removed", actor, now)


def _record_change(
    connection: Connection, network: Record, row: Record, action: str, actor: str, now: datetime
) -> Override:
    """Revises the network, so that every process reloads its overrides, and records the change."""
    network_store.revise(connection, network, overrides_version=network.version + 1)
    override = present(row, now)
    terms = override.model_dump(
        mode="json", include={*OverrideRequest.model_fields}, exclude_none=True
    )
    kind = EventKind(f"override.{action}")
    details = {"override": row.id, **terms}
    audit.record(connection, now, actor, kind, network.name, **details)
    event_store.record(connection, network, now, NewEvent(kind, details, row.leg))
    return override


def show(connection: Connection, network: Record, override: str, now: datetime) -> Override:
    row = connection.execute(
        select(overrides).filter_by(network=network.number, id=override)
    ).first()
    if row is None:
        raise NotFoundError(f"Network {network.name!r} has no override {override!r}.")
    return present(row, now)


def list_overrides(
    connection: Connection, network: Record, only_active: bool, window: Window, now: datetime
) -> Page[Override]:
    wanted = _active(network, now) if only_active else overrides.c.network == network.number
    return page(connection, select(overrides).where(wanted), window, lambda row: present(row, now))
