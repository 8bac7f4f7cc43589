"""Snapshots and forecasts: stored once, never changed, and so safe to keep in memory."""

import gzip
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from typing import Any

from sqlalchemy import Connection, Select, Table, insert, select

from app.access import audit
from app.errors import NotFoundError
from app.forecasting.models import Estimation
from app.formats.arrays import unpack
from app.formats.compiled import (
    VERSION,
    CompiledForecast,
    forecast_from_arrays,
    network_from_arrays,
)
from app.formats.tabular.hints import Hints
from app.inventory import store as inventory_store
from app.networks import store as network_store
from app.runtime.clock import utc_now
from app.runtime.memo import Memo
from app.storage.database import Database
from app.storage.paging import Page, Window, page
from app.storage.tables import Record, compiled, forecasts, new_id, snapshots
from app.uploads.isolation import prepare, prepare_in_subprocess
from app.uploads.models import ForecastSummary, SnapshotSummary, Uploaded
from app.uploads.preparation import (
    Prepared,
    prepare_estimate,
    prepare_forecast,
    prepare_problem,
    prepare_snapshot,
)
from bidprice.model.network import Network

#: Compiled snapshots kept in memory: enough for a network's newest and its active run's.
_CACHED_SNAPSHOTS = 2
#: A compiled forecast is large and only jobs need it, so only the last is kept.
_CACHED_FORECASTS = 1
#: In the table of compiled arrays, the `forecast` of a snapshot's own row.
_NO_FORECAST = ""


class Uploads:
    """Stores snapshots and forecasts, and reads them back compiled, with a cache of the latest."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._networks: Memo[str, Network] = Memo(_CACHED_SNAPSHOTS)
        self._forecasts: Memo[tuple[str, str], tuple[CompiledForecast, list[str]]] = Memo(
            _CACHED_FORECASTS
        )

    def add_snapshot(self, name: str, content: bytes, actor: str, now: datetime) -> SnapshotSummary:
        """Stores a snapshot and resets the inventory to it, or raises InputError."""
        store = self._load_snapshot(prepare(prepare_snapshot, content, now))
        with self._database.write() as connection:
            return store(connection, name, actor, now)

    def add_forecast(self, name: str, content: bytes, actor: str, now: datetime) -> ForecastSummary:
        """Stores a forecast that fits the newest snapshot, or raises InputError."""
        return self._add_forecast(name, partial(prepare, prepare_forecast, content), actor, now)

    def add_estimate(
        self,
        name: str,
        files: Mapping[str, bytes],
        hints: Hints,
        estimation: Estimation,
        actor: str,
        now: datetime,
    ) -> ForecastSummary:
        """Stores the forecast estimated from a booking history, or raises InputError."""
        estimate = partial(prepare_in_subprocess, prepare_estimate, files, hints, estimation)
        return self._add_forecast(name, estimate, actor, now)

    def _add_forecast(
        self, name: str, make: Callable[[bytes, datetime], Prepared], actor: str, now: datetime
    ) -> ForecastSummary:
        with self._database.read() as connection:
            snapshot = network_store.find(connection, name).snapshot
            arrays = _snapshot_arrays(connection, snapshot)
        prepared = make(arrays, now)
        with self._database.write() as connection:
            return _store_forecast(prepared, snapshot, connection, name, actor, now)

    def add_problem(
        self, name: str, files: Mapping[str, bytes], hints: Hints, actor: str, now: datetime
    ) -> Uploaded:
        """Stores the snapshot and the forecast of a problem, or neither and raises InputError."""
        parts = prepare_in_subprocess(prepare_problem, files, hints, now)
        prepared_snapshot, prepared_forecast = parts
        store = self._load_snapshot(prepared_snapshot)
        with self._database.write() as connection:
            snapshot = store(connection, name, actor, now)
            forecast = _store_forecast(prepared_forecast, snapshot.id, connection, name, actor, now)
        return Uploaded(snapshot=snapshot, forecast=forecast)

    def _load_snapshot(self, prepared: Prepared) -> Callable[..., SnapshotSummary]:
        """Does the slow part of storing a snapshot, and gives what does the rest under the lock."""
        snapshot = new_id("snapshot")
        arrays = self._networks.get(snapshot, lambda: _network_of(prepared.arrays))
        return partial(_store_snapshot, prepared, snapshot, arrays)

    def network(self, connection: Connection, snapshot: str) -> Network:
        """A snapshot in its compiled form."""
        return self._networks.get(
            snapshot, lambda: _network_of(_snapshot_arrays(connection, snapshot))
        )

    def forecast(
        self, connection: Connection, snapshot: str, forecast: str
    ) -> tuple[CompiledForecast, list[str]]:
        """A forecast on a snapshot, and its warnings. Raises InputError unless it fits."""

        def load() -> tuple[CompiledForecast, list[str]]:
            found = _find_compiled(connection, snapshot, forecast)
            arrays, warnings = found or _compile_again(connection, snapshot, forecast)
            return forecast_from_arrays(unpack(arrays)), warnings

        return self._forecasts.get((snapshot, forecast), load)


def _store_snapshot(
    prepared: Prepared,
    snapshot: str,
    arrays: Network,
    connection: Connection,
    name: str,
    actor: str,
    now: datetime,
) -> SnapshotSummary:
    """Stores a snapshot as its network's newest, and resets the inventory to it."""
    network = network_store.lock_or_create(connection, name, now)
    as_of = prepared.as_of
    previous_as_of = connection.scalar(select(snapshots.c.as_of).filter_by(id=network.snapshot))
    uncounted = inventory_store.uncounted(
        connection, network.number, arrays, previous_as_of or as_of, as_of
    )
    summary = SnapshotSummary(
        id=snapshot,
        created_at=now,
        as_of=as_of,
        warnings=prepared.warnings + uncounted,
        leg_count=len(arrays.leg_ids),
        product_count=len(arrays.product_ids),
        currency=prepared.currency,
        description=prepared.description,
    )
    row = {**summary.model_dump(), "network": network.number, "document": prepared.document}
    connection.execute(insert(snapshots).values(row))
    _store_compiled(connection, snapshot, _NO_FORECAST, prepared)
    version = network_store.revise(connection, network, snapshot=snapshot)
    inventory_store.reset(connection, network.number, version, arrays, as_of)
    audit.record(connection, now, actor, "snapshot.posted", name, snapshot=snapshot)
    return summary


def _store_forecast(
    prepared: Prepared, snapshot: str, connection: Connection, name: str, actor: str, now: datetime
) -> ForecastSummary:
    """Stores a forecast as its network's newest. `snapshot` is the one it was compiled for."""
    network = network_store.find(connection, name, lock=True)
    summary = ForecastSummary(
        id=new_id("forecast"), created_at=now, as_of=prepared.as_of, warnings=prepared.warnings
    )
    row = {**summary.model_dump(), "network": network.number, "document": prepared.document}
    connection.execute(insert(forecasts).values(row))
    if network.snapshot == snapshot:
        _store_compiled(connection, snapshot, summary.id, prepared)
    network_store.revise(connection, network, forecast=summary.id)
    audit.record(connection, now, actor, "forecast.posted", name, forecast=summary.id)
    return summary


def _network_of(arrays: bytes) -> Network:
    return network_from_arrays(unpack(arrays))


def _store_compiled(
    connection: Connection, snapshot: str, forecast: str, prepared: Prepared
) -> None:
    row = {"snapshot": snapshot, "forecast": forecast, "version": VERSION}
    connection.execute(
        insert(compiled).values(**row, arrays=prepared.arrays, warnings=prepared.warnings)
    )


def _find_compiled(
    connection: Connection, snapshot: str, forecast: str
) -> tuple[bytes, list[str]] | None:
    """The packed arrays and the warnings, if they are stored in this release's format."""
    query = select(compiled.c.arrays, compiled.c.warnings)
    row = connection.execute(
        query.filter_by(snapshot=snapshot, forecast=forecast, version=VERSION)
    ).first()
    return (row.arrays, row.warnings) if row else None


def _compile_again(connection: Connection, snapshot: str, forecast: str) -> tuple[bytes, list[str]]:
    """A forecast's packed arrays and warnings on a snapshot, compiled from its document."""
    as_of = connection.scalar(select(forecasts.c.as_of).where(forecasts.c.id == forecast))
    content = document(connection, forecasts, forecast)
    network_arrays = _snapshot_arrays(connection, snapshot)
    prepared = prepare(prepare_forecast, content, network_arrays, as_of)
    return prepared.arrays, prepared.warnings


def _snapshot_arrays(connection: Connection, snapshot: str) -> bytes:
    """A snapshot's packed arrays: as stored, or else compiled again from its document."""
    if found := _find_compiled(connection, snapshot, _NO_FORECAST):
        arrays, _ = found
        return arrays
    content = document(connection, snapshots, snapshot)
    return prepare(prepare_snapshot, content, utc_now()).arrays


def document(connection: Connection, table: Table, upload: str) -> bytes:
    """The JSON of a stored snapshot or forecast, with `as_of` filled in where it matters."""
    query = select(table.c.document).where(table.c.id == upload)
    return gzip.decompress(connection.execute(query).scalar_one())


def _summaries(table: Table, network: Record) -> Select[*tuple[Any, ...]]:
    columns = [column for column in table.c if column.name != "document"]
    return select(*columns).where(table.c.network == network.number)


def find(connection: Connection, table: Table, network: Record, upload: str) -> Record:
    """The row of a network's snapshot or forecast, without its document. Raises NotFoundError."""
    row = connection.execute(_summaries(table, network).where(table.c.id == upload)).first()
    if row is None:
        kind = table.name.removesuffix("s")
        raise NotFoundError(f"Network {network.name!r} has no {kind} {upload!r}.")
    return row


def list_snapshots(
    connection: Connection, network: Record, window: Window
) -> Page[SnapshotSummary]:
    query = _summaries(snapshots, network)
    return page(connection, query, window, lambda row: SnapshotSummary(**row._asdict()))


def list_forecasts(
    connection: Connection, network: Record, window: Window
) -> Page[ForecastSummary]:
    query = _summaries(forecasts, network)
    return page(connection, query, window, lambda row: ForecastSummary(**row._asdict()))
