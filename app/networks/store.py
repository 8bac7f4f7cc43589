"""Finding, locking, revising and deleting the rows of networks."""

from datetime import datetime
from functools import partial
from typing import Any

from sqlalchemy import Connection, Select, delete, select, update
from sqlalchemy.dialects import postgresql, sqlite

from app.access import audit
from app.access.models import Caller
from app.errors import NotFoundError
from app.networks.live import Catalogues
from app.networks.models import NetworkSummary
from app.storage.paging import Page, Window, page
from app.storage.tables import Record, jobs, networks, snapshots


def _summaries() -> Select[*tuple[Any, ...]]:
    """A query for networks, each with its newest snapshot and its active run."""
    snapshot = snapshots.c
    return (
        select(
            networks,
            snapshot.leg_count,
            snapshot.product_count,
            snapshot.currency,
            snapshot.description,
        )
        .add_columns(jobs.c.setup, jobs.c.finished_at.label("prices_computed_at"))
        .add_columns(jobs.c.snapshot.label("served_snapshot"))
        .select_from(networks)
        .join(snapshots, snapshot.id == networks.c.snapshot)
        .outerjoin(jobs, jobs.c.id == networks.c.active_run)
    )


def _present(connection: Connection, catalogues: Catalogues, row: Record) -> NetworkSummary:
    return NetworkSummary(
        **row._asdict(),
        method=row.setup and row.setup["method"],
        stale_catalogue=catalogues.stale_catalogue(connection, row.served_snapshot, row.snapshot),
    )


def summary(connection: Connection, catalogues: Catalogues, name: str) -> NetworkSummary:
    wanted = networks.c.number == find(connection, name).number
    return _present(connection, catalogues, connection.execute(_summaries().where(wanted)).one())


def find(connection: Connection, name: str, *, lock: bool = False) -> Record:
    """The network's row. Whoever changes what a network serves must hold its lock."""
    query = select(networks).where(networks.c.name == name)
    if lock:
        query = query.with_for_update(key_share=True)
    row = connection.execute(query).first()
    if row is None:
        raise NotFoundError(f"There is no network {name!r}. Posting a snapshot creates one.")
    return row


def lock_by_number(connection: Connection, number: int) -> Record | None:
    """Locks a network and returns its row, or None if it has been deleted."""
    query = select(networks).where(networks.c.number == number).with_for_update(key_share=True)
    return connection.execute(query).first()


def keep_from_deletion(connection: Connection, number: int) -> bool:
    """Makes a network's deletion, and no other write, wait for this transaction.

    False means that it has been deleted already.
    """
    query = select(networks.c.number).where(networks.c.number == number)
    return connection.scalar(query.with_for_update(read=True, key_share=True)) is not None


def lock_or_create(connection: Connection, name: str, now: datetime) -> Record:
    """Locks a network and returns its row, creating it if the name is new."""
    insert = postgresql.insert if connection.dialect.name == "postgresql" else sqlite.insert
    # Setting a column to itself locks a row that exists, and makes the statement return it.
    statement = (
        insert(networks)
        .values(name=name, created_at=now, version=0)
        .on_conflict_do_update(index_elements=["name"], set_={"version": networks.c.version})
    )
    return connection.execute(statement.returning(networks)).one()


def revise(connection: Connection, network: Record, **changes: Any) -> int:
    """Changes a locked network, and returns the new version that tells other processes so."""
    version: int = network.version + 1
    row = networks.c.number == network.number
    connection.execute(update(networks).where(row).values(version=version, **changes))
    return version


def list_networks(
    connection: Connection, catalogues: Catalogues, caller: Caller, window: Window
) -> Page[NetworkSummary]:
    """A page of the networks that the caller's key may use."""
    query = _summaries()
    if caller.networks:
        query = query.where(networks.c.name.regexp_match(caller.networks.regex))
    return page(connection, query, window, partial(_present, connection, catalogues))


def remove(connection: Connection, name: str, actor: str, now: datetime) -> None:
    """Deletes a network with all that it holds. Tasks at work on it find nothing to store into."""
    # The strongest lock comes first. Whoever keeps the network from deletion may yet need the
    # usual one, and would deadlock with a deletion that held it.
    connection.execute(select(networks.c.number).filter_by(name=name).with_for_update())
    network = find(connection, name, lock=True)
    connection.execute(delete(jobs).where(jobs.c.network == network.number))
    connection.execute(delete(networks).where(networks.c.number == network.number))
    audit.record(connection, now, actor, "network.deleted", name)
