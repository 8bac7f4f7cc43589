"""Snapshots and forecasts: stored once, never changed, and so safe to keep in memory."""

import gzip
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, Select, Table, insert, select

from app import inventory, networks
from app.access import audit
from app.errors import NotFoundError
from app.formats.compile import compile_network
from app.formats.documents import Forecast, Snapshot, to_json
from app.formats.reading import read_forecast, read_snapshot
from app.formats.results import Reply
from app.memo import Memo
from app.storage.database import Database
from app.storage.paging import Page, Window, page
from app.storage.tables import Record, forecasts, new_id, snapshots
from bidprice.network import Network

_CLOCK_SKEW = timedelta(minutes=1)


class ForecastSummary(Reply):
    id: str
    created_at: datetime
    as_of: datetime
    warnings: list[str]


class SnapshotSummary(ForecastSummary):
    leg_count: int
    product_count: int


class Uploads:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._networks: Memo[str, Network] = Memo(4)
        self._forecasts: Memo[str, Forecast] = Memo(2)

    def add_snapshot(self, name: str, content: bytes, actor: str, now: datetime) -> SnapshotSummary:
        """Stores a snapshot and resets the inventory to it, or raises InputError."""
        snapshot, warnings = read_snapshot(content)
        snapshot.as_of = snapshot.as_of or now
        if snapshot.as_of > now + _CLOCK_SKEW:
            warnings.append(
                "as_of: is in the future, so no booking recorded so far is applied again"
            )
        compiled = compile_network(snapshot)
        summary = SnapshotSummary(
            id=new_id("snapshot"),
            created_at=now,
            as_of=snapshot.as_of,
            warnings=warnings,
            leg_count=len(snapshot.legs),
            product_count=len(snapshot.products),
        )
        row = {**summary.model_dump(), "document": _compress(snapshot)}
        with self._database.write() as connection:
            network = networks.lock_or_create(connection, name, now)
            connection.execute(insert(snapshots).values(network=network.number, **row))
            version = networks.revise(connection, network, snapshot=summary.id)
            inventory.reset(connection, network.number, version, compiled, summary.as_of)
            audit.record(connection, now, actor, "snapshot.posted", name, snapshot=summary.id)
        self._networks.get(summary.id, lambda: compiled)
        return summary

    def add_forecast(self, name: str, content: bytes, actor: str, now: datetime) -> ForecastSummary:
        """Stores a forecast that fits the newest snapshot, or raises InputError."""
        with self._database.read() as connection:
            compiled = self.network(connection, networks.find(connection, name).snapshot)
        forecast, warnings = read_forecast(content, compiled)
        summary = ForecastSummary(
            id=new_id("forecast"), created_at=now, as_of=forecast.as_of or now, warnings=warnings
        )
        if compiled.departures is not None and not forecast.periods:
            forecast.as_of = summary.as_of
        row = {**summary.model_dump(), "document": _compress(forecast)}
        with self._database.write() as connection:
            network = networks.find(connection, name, lock=True)
            connection.execute(insert(forecasts).values(network=network.number, **row))
            networks.revise(connection, network, forecast=summary.id)
            audit.record(connection, now, actor, "forecast.posted", name, forecast=summary.id)
        self._forecasts.get(summary.id, lambda: forecast)
        return summary

    def network(self, connection: Connection, snapshot: str) -> Network:
        def load() -> Network:
            content = document(connection, snapshots, snapshot)
            return compile_network(Snapshot.model_validate_json(content))

        return self._networks.get(snapshot, load)

    def forecast(self, connection: Connection, forecast: str) -> Forecast:
        def load() -> Forecast:
            return Forecast.model_validate_json(document(connection, forecasts, forecast))

        return self._forecasts.get(forecast, load)


def _compress(upload: Snapshot | Forecast) -> bytes:
    return gzip.compress(to_json(upload), compresslevel=1)


def document(connection: Connection, table: Table, upload: str) -> bytes:
    """The JSON of a stored snapshot or forecast, with `as_of` filled in where it matters."""
    query = select(table.c.document).where(table.c.id == upload)
    return gzip.decompress(connection.execute(query).scalar_one())


def _summaries(table: Table, network: Record) -> Select[*tuple[Any, ...]]:
    columns = [column for column in table.c if column.name != "document"]
    return select(*columns).where(table.c.network == network.number)


def find(connection: Connection, table: Table, network: Record, upload: str) -> Record:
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
