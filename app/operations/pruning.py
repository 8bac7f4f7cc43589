"""Freeing the space of old uploads and controls. Runs, their results and all history stay.

So do movements, adjustments and receipts, which a late or repeated message may need at any time.
"""

from collections import Counter
from datetime import datetime

from sqlalchemy import Connection, delete, or_, select

from app.access import audit
from app.jobs.models import UNFINISHED
from app.networks import store as network_store
from app.runs import store as run_store
from app.storage import tables
from app.storage.database import Database
from app.storage.tables import Record, controls, jobs, tasks


def prune(database: Database, before: datetime, actor: str, now: datetime) -> Counter[str]:
    """Deletes what is older than `before` and no longer needed, and counts it by table."""
    with database.read() as connection:
        numbers = connection.scalars(select(tables.networks.c.number)).all()
    deleted: Counter[str] = Counter()
    for number in numbers:
        with database.write() as connection:
            network = network_store.lock_by_number(connection, number)
            if not network:
                continue
            counts = _prune_network(connection, network, before)
            if counts:
                audit.record(connection, now, actor, "network.pruned", network.name, **counts)
                deleted += counts
    return deleted


def _prune_network(connection: Connection, network: Record, before: datetime) -> Counter[str]:
    # Controls go first, since an upload is kept for as long as a control made from it is.
    counts = _prune_controls_and_tasks(connection, network, before)
    counts += _prune_uploads(connection, network, before)
    _prune_compiled(connection, network)
    return +counts  # Without the tables that lost nothing.


def _prune_controls_and_tasks(
    connection: Connection, network: Record, before: datetime
) -> Counter[str]:
    """Deletes those of jobs that ended before `before`, unless held, or served since then."""
    its_jobs = jobs.c.network == network.number
    served = {network.active_run or "", network.held_run or ""}
    served.update(run_store.replaced(connection, network, since=before))
    old = select(jobs.c.id).where(its_jobs, jobs.c.finished_at < before, jobs.c.id.not_in(served))
    return Counter(
        controls=connection.execute(delete(controls).where(controls.c.run.in_(old))).rowcount,
        tasks=connection.execute(delete(tasks).where(tasks.c.job.in_(old))).rowcount,
    )


def _prune_uploads(connection: Connection, network: Record, before: datetime) -> Counter[str]:
    """Deletes old snapshots and forecasts, except the newest and those that a job needs."""
    counts: Counter[str] = Counter()
    its_jobs = jobs.c.network == network.number
    # A run that can still be served, or is still at work, needs what it was made from.
    live = or_(jobs.c.status.in_(UNFINISHED), jobs.c.id.in_(select(controls.c.run)))
    for table, used, newest in (
        (tables.snapshots, jobs.c.snapshot, network.snapshot),
        (tables.forecasts, jobs.c.forecast, network.forecast),
    ):
        stale = delete(table).where(table.c.network == network.number, table.c.created_at < before)
        unused = stale.where(
            table.c.id != (newest or ""), table.c.id.not_in(select(used).where(its_jobs, live))
        )
        counts[table.name] = connection.execute(unused).rowcount
    return counts


def _prune_compiled(connection: Connection, network: Record) -> None:
    """Deletes the arrays of forecasts that are gone. A snapshot's go with it, by cascade."""
    its_snapshots = select(tables.snapshots.c.id).where(
        tables.snapshots.c.network == network.number
    )
    compiled = tables.compiled
    orphans = delete(compiled).where(
        compiled.c.snapshot.in_(its_snapshots),
        compiled.c.forecast != "",
        compiled.c.forecast.not_in(select(tables.forecasts.c.id)),
    )
    connection.execute(orphans)
