"""Writing a checked upload to the database, under its network's lock."""

from collections.abc import Callable
from datetime import datetime

from sqlalchemy import Connection, insert, select

from app.access import audit
from app.errors import NotFoundError
from app.formats.compiled import VERSION
from app.inventory.movements import Cutoff
from app.networks import store as network_store
from app.storage.tables import Record, compiled, forecasts, new_id, snapshots
from app.uploads import newest
from app.uploads.models import ForecastSummary, Posting, SnapshotSummary, Uploaded
from app.uploads.preparation import Prepared
from bidprice.model.network import Network

#: In the table of compiled arrays, the `forecast` of a snapshot's own row.
NO_FORECAST = ""


def snapshot(
    prepared: Prepared,
    snapshot_id: str,
    arrays: Network,
    posting: Posting,
    actor: str,
    now: datetime,
    connection: Connection,
    network: Record,
) -> SnapshotSummary:
    """Stores a snapshot and, unless it is a what-if, resets the inventory to it.

    A network's first snapshot is never a what-if: there is nothing yet for it to disturb.
    """
    summary = SnapshotSummary(
        id=snapshot_id,
        created_at=now,
        as_of=prepared.as_of,
        warnings=prepared.warnings,
        what_if=posting.what_if and network.snapshot is not None,
        leg_count=len(arrays.leg_ids),
        product_count=len(arrays.product_ids),
        currency=prepared.currency,
        description=prepared.description,
        reconciliation=None,
    )
    if not summary.what_if:
        cutoff = Cutoff.of_count(prepared.as_of, now, network.version)
        summary.reconciliation, warnings = newest.use_snapshot(
            connection, network, snapshot_id, arrays, cutoff, now, now
        )
        summary.warnings += warnings
    row = {**summary.model_dump(), "network": network.number, "version": network.version}
    connection.execute(insert(snapshots).values(**row, document=prepared.document))
    _store_compiled(connection, snapshot_id, NO_FORECAST, prepared)
    _audit(connection, network, "snapshot", summary, actor)
    return summary


def forecast(
    prepared: Prepared,
    snapshot_id: str,
    posting: Posting,
    actor: str,
    now: datetime,
    connection: Connection,
    network: Record,
) -> ForecastSummary:
    """Stores a forecast that was compiled for a snapshot. Unless it is a what-if, it is the newest.

    The first forecast for a network's newest snapshot is never a what-if, since it replaces none.
    """
    if network.snapshot is None:
        raise NotFoundError(f"Network {network.name!r} was deleted meanwhile.")
    is_first = network.forecast is None and snapshot_id == network.snapshot
    summary = ForecastSummary(
        id=new_id("forecast"),
        created_at=now,
        as_of=prepared.as_of,
        warnings=prepared.warnings,
        what_if=posting.what_if and not is_first,
    )
    row = {**summary.model_dump(), "network": network.number, "document": prepared.document}
    connection.execute(insert(forecasts).values(row))
    if connection.scalar(select(snapshots.c.id).filter_by(id=snapshot_id)):  # Unless pruned.
        _store_compiled(connection, snapshot_id, summary.id, prepared)
    if not summary.what_if:
        newest.use_forecast(connection, network, summary.id, now)
    _audit(connection, network, "forecast", summary, actor)
    return summary


def problem(
    store_snapshot: Callable[[Connection, Record], SnapshotSummary],
    prepared_forecast: Prepared,
    posting: Posting,
    actor: str,
    now: datetime,
    connection: Connection,
    network: Record,
) -> Uploaded:
    """Stores a snapshot, and then its forecast."""
    first = store_snapshot(connection, network)
    revised = network_store.find(connection, network.name)
    second = forecast(prepared_forecast, first.id, posting, actor, now, connection, revised)
    return Uploaded(snapshot=first, forecast=second)


def _store_compiled(
    connection: Connection, snapshot_id: str, forecast_id: str, prepared: Prepared
) -> None:
    row = {"snapshot": snapshot_id, "forecast": forecast_id, "version": VERSION}
    connection.execute(
        insert(compiled).values(**row, arrays=prepared.arrays, warnings=prepared.warnings)
    )


def _audit(
    connection: Connection, network: Record, kind: str, summary: ForecastSummary, actor: str
) -> None:
    details: dict[str, object] = {kind: summary.id}
    if summary.what_if:
        details["what_if"] = True
    audit.record(connection, summary.created_at, actor, f"{kind}.posted", network.name, **details)
