"""Freeing the space of old uploads and controls. Runs, their results and all history stay."""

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
            if network and (counts := _prune_network(connection, network, before)):
                audit.record(connection, now, actor, "network.pruned", network.name, **counts)
                deleted += counts
    return deleted


def _prune_network(connection: Connection, network: Record, before: datetime) -> Counter[str]:
    its_jobs = jobs.c.network == network.number
    served = {network.active_run or "", *run_store.replaced(connection, network, since=before)}
    old = select(jobs.c.id).where(its_jobs, jobs.c.finished_at < before, jobs.c.id.not_in(served))
    counts = Counter(
        controls=connection.execute(delete(controls).where(controls.c.run.in_(old))).rowcount,
        tasks=connection.execute(delete(tasks).where(tasks.c.job.in_(old))).rowcount,
    )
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
    its_snapshots = select(tables.snapshots.c.id).where(
        tables.snapshots.c.network == network.number
    )
    kept = tables.compiled.c
    orphans = delete(tables.compiled).where(kept.snapshot.in_(its_snapshots), kept.forecast != "")
    connection.execute(orphans.where(kept.forecast.not_in(select(tables.forecasts.c.id))))
    return +counts
