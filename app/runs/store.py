"""Reading stored runs, and choosing which one is served."""

from collections.abc import Iterator
from datetime import datetime

from sqlalchemy import Connection, select

from app.access import audit
from app.errors import ConflictError, NotFoundError
from app.formats.results import Result
from app.jobs import store as job_store
from app.networks import store as network_store
from app.runs.models import KIND, Run
from app.storage import tables
from app.storage.tables import Record, controls


def present(record: Record) -> Run:
    return Run(**job_store.fields(record), active=record.active_run == record.id)


def result(connection: Connection, run: str) -> Result:
    return Result(**job_store.result(connection, job_store.find(connection, KIND, run)))


def active_run(network: Record) -> str:
    """The id of a network's active run. Raises NotFoundError if it has none."""
    if network.active_run is None:
        raise NotFoundError(f"Network {network.name!r} has no active run yet.")
    return str(network.active_run)


def activate(connection: Connection, network: Record, run: str, actor: str, now: datetime) -> None:
    """Makes a run of a locked network active. Raises ConflictError unless it has succeeded."""
    record = job_store.find(connection, KIND, run)
    if record.network != network.name:
        raise NotFoundError(f"Network {network.name!r} has no run {run!r}.")
    job_store.require_success(record)
    if not connection.scalar(select(controls.c.run).where(controls.c.run == run)):
        raise ConflictError(f"The control of {run} has been pruned, so it cannot be served again.")
    serve(connection, network, run, actor, now)


def serve(connection: Connection, network: Record, run: str, actor: str, now: datetime) -> None:
    """Makes a run the active one of a locked network, without the checks of `activate`."""
    network_store.revise(connection, network, active_run=run)
    audit.record(
        connection, now, actor, "run.activated", network.name, run=run, replaces=network.active_run
    )


def replaced(connection: Connection, network: Record, since: datetime) -> Iterator[str]:
    """The runs that have stopped being served since an instant, the latest first."""
    entries = tables.audit.c
    query = select(entries.details).filter_by(network=network.name, action="run.activated")
    query = query.where(entries.at >= max(since, network.created_at))
    query = query.order_by(entries.number.desc())
    for details in connection.scalars(query):
        if details["replaces"] not in (None, details["run"]):
            yield details["replaces"]
