"""Making a snapshot or a forecast its network's newest: as it is posted, or a what-if later on."""

from collections.abc import Callable
from datetime import datetime

from sqlalchemy import Connection, Table, select, update

from app.access import audit
from app.events import store as event_store
from app.events.models import EventKind
from app.events.store import NewEvent
from app.inventory.models import Reconciliation
from app.inventory.movements import Cutoff
from app.inventory.reconciliation import Handover
from app.inventory.reset import reset
from app.networks import store as network_store
from app.storage.tables import Record, forecasts, snapshots
from bidprice.model.network import Network


def use_snapshot(
    connection: Connection,
    network: Record,
    snapshot: str,
    arrays: Network,
    cutoff: Cutoff,
    arrived_at: datetime,
    now: datetime,
) -> tuple[Reconciliation | None, list[str]]:
    """Resets a locked network's inventory to a snapshot, and says how the two differed."""
    previous = _row(connection, snapshots, network.snapshot)
    network_store.revise(connection, network, snapshot=snapshot)
    posted = NewEvent(EventKind.SNAPSHOT_POSTED, {"snapshot": snapshot})
    event_store.record(connection, network, now, posted)
    legs = reset(connection, network, arrays, cutoff, now)
    if previous is None:
        return None, []
    handover = Handover(previous, arrays, cutoff, arrived_at, legs)
    return handover.reconciliation(), list(handover.warnings(connection, network.number))


def use_forecast(connection: Connection, network: Record, forecast: str, now: datetime) -> None:
    """Makes a forecast the one that a locked network's runs use by default."""
    network_store.revise(connection, network, forecast=forecast)
    posted = NewEvent(EventKind.FORECAST_POSTED, {"forecast": forecast})
    event_store.record(connection, network, now, posted)


def promote(
    connection: Connection,
    network: Record,
    run: Record,
    arrays: Callable[[], Network],
    actor: str,
    now: datetime,
) -> Record:
    """Makes the what-if uploads of a run that is being activated the newest, unless later ones are.

    The network is then as if they had been posted in earnest. Returns its new row.
    """
    if snapshot := _waiting(connection, snapshots, run.snapshot, network.snapshot):
        reconciliation, warnings = use_snapshot(
            connection,
            network,
            snapshot.id,
            arrays(),
            Cutoff.of(snapshot),
            snapshot.created_at,
            now,
        )
        promoted = update(snapshots).filter_by(id=snapshot.id)
        connection.execute(
            promoted.values(
                what_if=False,
                reconciliation=reconciliation and reconciliation.model_dump(),
                warnings=snapshot.warnings + warnings,
            )
        )
        audit.record(
            connection, now, actor, "snapshot.promoted", network.name, snapshot=snapshot.id
        )
        network = network_store.find(connection, network.name)
    forecast = _waiting(connection, forecasts, run.forecast, network.forecast)
    if forecast and run.snapshot == network.snapshot:
        use_forecast(connection, network, forecast.id, now)
        connection.execute(update(forecasts).filter_by(id=forecast.id).values(what_if=False))
        audit.record(
            connection, now, actor, "forecast.promoted", network.name, forecast=forecast.id
        )
        network = network_store.find(connection, network.name)
    return network


def _waiting(
    connection: Connection, table: Table, upload: str, newest: str | None
) -> Record | None:
    """The row of an upload, if it is a what-if that was posted after the newest."""
    if upload == newest:
        return None
    row = _row(connection, table, upload)
    if row is None or not row.what_if:
        return None
    replaced = _row(connection, table, newest)
    return row if replaced is None or replaced.number < row.number else None


def _row(connection: Connection, table: Table, upload: str | None) -> Record | None:
    columns = [column for column in table.c if column.name != "document"]
    return connection.execute(select(*columns).where(table.c.id == upload)).first()
