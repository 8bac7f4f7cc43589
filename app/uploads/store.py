"""Snapshots and forecasts: stored once, never changed, and so safe to keep in memory."""

import gzip
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from functools import partial
from typing import Any, TypeAlias, TypeVar

from sqlalchemy import Connection, Select, Table, select

from app.errors import NotFoundError
from app.forecasting.models import Estimation
from app.formats.arrays import unpack
from app.formats.base import Document, Reply
from app.formats.compiled import (
    VERSION,
    CompiledForecast,
    forecast_from_arrays,
    network_from_arrays,
)
from app.formats.tabular.hints import Hints
from app.networks import store as network_store
from app.networks.models import StaleCatalogue
from app.reservations.models import Importing
from app.runtime.clock import utc_now
from app.runtime.memo import Memo
from app.storage.database import Database
from app.storage.paging import Page, Window, page
from app.storage.tables import Record, compiled, forecasts, new_id, snapshots
from app.uploads import storing
from app.uploads.catalogue import CatalogueChanges
from app.uploads.isolation import prepare, prepare_in_subprocess
from app.uploads.models import ForecastSummary, Posting, SnapshotSummary, Uploaded
from app.uploads.preparation import (
    Prepared,
    prepare_estimate,
    prepare_forecast,
    prepare_problem,
    prepare_snapshot,
)
from app.uploads.receipts import Receipt
from bidprice.model.network import Network

#: Compiled snapshots kept in memory: enough for a network's newest and its active run's.
_CACHED_SNAPSHOTS = 2
#: A compiled forecast is large and only jobs need it, so only the last is kept.
_CACHED_FORECASTS = 1
#: Comparisons of catalogues kept in memory. Each is four numbers, so every network's can be.
_CACHED_COMPARISONS = 10_000
_PLAINLY = Posting()

R = TypeVar("R", bound=Reply)
#: The quick part of an upload, which is done under the lock of the network whose row it is given.
_Store: TypeAlias = Callable[[Connection, Record], R]


class Uploads:
    """Stores snapshots and forecasts, and reads them back compiled, with a cache of the latest."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._networks: Memo[str, Network] = Memo(_CACHED_SNAPSHOTS)
        self._forecasts: Memo[tuple[str, str], tuple[CompiledForecast, list[str]]] = Memo(
            _CACHED_FORECASTS
        )
        self._comparisons: Memo[tuple[str, str], StaleCatalogue | None] = Memo(_CACHED_COMPARISONS)

    def add_snapshot(
        self, name: str, content: bytes, actor: str, now: datetime, posting: Posting = _PLAINLY
    ) -> SnapshotSummary:
        """Stores a snapshot and resets the inventory to it, or raises InputError."""

        def load() -> _Store[SnapshotSummary]:
            return self._load_snapshot(prepare(prepare_snapshot, content, now), posting, actor, now)

        receipt = Receipt.of("snapshot", posting, [content])
        return self._once(name, receipt, SnapshotSummary, load, now)

    def add_forecast(
        self, name: str, content: bytes, actor: str, now: datetime, posting: Posting = _PLAINLY
    ) -> ForecastSummary:
        """Stores a forecast that fits the newest snapshot, or raises InputError."""
        make = partial(prepare, prepare_forecast, content)
        load = partial(self._load_forecast, name, make, posting, actor, now)
        receipt = Receipt.of("forecast", posting, [content])
        return self._once(name, receipt, ForecastSummary, load, now)

    def add_estimate(
        self,
        name: str,
        files: Mapping[str, bytes],
        hints: Hints,
        estimation: Estimation,
        actor: str,
        now: datetime,
        posting: Posting = _PLAINLY,
    ) -> ForecastSummary:
        """Stores the forecast estimated from a booking history, or raises InputError."""
        make = partial(prepare_in_subprocess, prepare_estimate, files, hints, estimation)
        load = partial(self._load_forecast, name, make, posting, actor, now)
        receipt = Receipt.of("history", posting, _parts(files, hints, estimation))
        return self._once(name, receipt, ForecastSummary, load, now)

    def add_problem(
        self,
        name: str,
        files: Mapping[str, bytes],
        hints: Hints,
        importing: Importing,
        actor: str,
        now: datetime,
        posting: Posting = _PLAINLY,
    ) -> Uploaded:
        """Stores the snapshot and the forecast of a problem, or neither and raises InputError."""

        def load() -> _Store[Uploaded]:
            snapshot, forecast = prepare_in_subprocess(
                prepare_problem, files, hints, importing, now
            )
            store_snapshot = self._load_snapshot(snapshot, posting, actor, now)
            return partial(storing.problem, store_snapshot, forecast, posting, actor, now)

        receipt = Receipt.of("upload", posting, _parts(files, hints, importing))
        return self._once(name, receipt, Uploaded, load, now)

    def _once(
        self,
        name: str,
        receipt: Receipt | None,
        model: type[R],
        load: Callable[[], _Store[R]],
        now: datetime,
    ) -> R:
        """Stores an upload, or gives the reply that it had before. `load` does the slow part."""
        if receipt:
            with self._database.read() as connection:
                if earlier := receipt.earlier_reply(connection, name):
                    return model(**earlier)
        store = load()
        with self._database.write() as connection:
            network = network_store.lock_or_create(connection, name, now)
            # The first try may have been stored while this one was being read.
            if earlier := receipt and receipt.earlier_reply(connection, name):
                return model(**earlier)
            reply = store(connection, network)
            if receipt:
                receipt.keep(connection, network, reply)
            return reply

    def _load_snapshot(
        self, prepared: Prepared, posting: Posting, actor: str, now: datetime
    ) -> _Store[SnapshotSummary]:
        snapshot = new_id("snapshot")
        arrays = self._networks.get(snapshot, lambda: _network_of(prepared.arrays))
        return partial(storing.snapshot, prepared, snapshot, arrays, posting, actor, now)

    def _load_forecast(
        self,
        name: str,
        make: Callable[[bytes, datetime], Prepared],
        posting: Posting,
        actor: str,
        now: datetime,
    ) -> _Store[ForecastSummary]:
        with self._database.read() as connection:
            network = network_store.find(connection, name)
            snapshot = find(connection, snapshots, network, posting.snapshot or network.snapshot).id
            arrays = _snapshot_arrays(connection, snapshot)
        return partial(storing.forecast, make(arrays, now), snapshot, posting, actor, now)

    def stale_catalogue(
        self, connection: Connection, served: str | None, newest: str
    ) -> StaleCatalogue | None:
        """How the products of the newest snapshot differ from those served, if they do."""
        if served is None or served == newest:
            return None

        def compare() -> StaleCatalogue | None:
            both = (self.network(connection, served), self.network(connection, newest))
            changes = CatalogueChanges.between(*both)
            return changes.counts() if changes else None

        return self._comparisons.get((served, newest), compare)

    def network(self, connection: Connection, snapshot: str) -> Network:
        """A snapshot in its compiled form."""
        return self._networks.get(snapshot, partial(read_network, connection, snapshot))

    def forecast(
        self, connection: Connection, snapshot: str, forecast: str
    ) -> tuple[CompiledForecast, list[str]]:
        """A forecast on a snapshot, and its warnings. Raises InputError unless it fits."""
        load = partial(read_forecast, connection, snapshot, forecast)
        return self._forecasts.get((snapshot, forecast), load)


def read_network(connection: Connection, snapshot: str) -> Network:
    """`Uploads.network`, without its cache."""
    return _network_of(_snapshot_arrays(connection, snapshot))


def read_forecast(
    connection: Connection, snapshot: str, forecast: str
) -> tuple[CompiledForecast, list[str]]:
    """`Uploads.forecast`, without its cache."""
    found = _find_compiled(connection, snapshot, forecast)
    arrays, warnings = found or _compile_again(connection, snapshot, forecast)
    return forecast_from_arrays(unpack(arrays)), warnings


def _parts(files: Mapping[str, bytes], *settings: Document) -> Iterator[bytes]:
    """All that an upload of files is made of. A form's boundary, which varies, is no part of it."""
    for name in sorted(files):
        yield name.encode()
        yield files[name]
    for each in settings:
        yield each.model_dump_json(exclude_defaults=True).encode()


def _network_of(arrays: bytes) -> Network:
    return network_from_arrays(unpack(arrays))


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
    if found := _find_compiled(connection, snapshot, storing.NO_FORECAST):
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
