"""Reading stored runs, and choosing which one is served."""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from typing import Any

from sqlalchemy import Connection, select, update

from app.access import audit
from app.errors import ConflictError, NotFoundError
from app.events import store as event_store
from app.events.models import EventKind
from app.events.store import NewEvent
from app.formats.results import Result
from app.jobs import store as job_store
from app.networks import store as network_store
from app.runs.models import KIND, GuardCheck, Run
from app.storage import tables
from app.storage.tables import Record, controls, jobs
from app.uploads import newest
from app.uploads.store import Uploads
from bidprice.model.network import Network


def present(record: Record) -> Run:
    held = bool(record.guard_check and record.guard_check["held"])
    return Run(**job_store.fields(record), active=record.active_run == record.id, held=held)


def result(connection: Connection, run: str) -> Result:
    return Result(**job_store.result(connection, job_store.find(connection, KIND, run)))


def active_run(network: Record) -> str:
    """The id of a network's active run. Raises NotFoundError if it has none."""
    if network.active_run is None:
        raise NotFoundError(f"Network {network.name!r} has no active run yet.")
    return str(network.active_run)


def activate(
    connection: Connection, uploads: Uploads, network: Record, run: str, actor: str, now: datetime
) -> None:
    """Makes a run of a locked network active. Raises ConflictError unless it has succeeded."""
    record = job_store.find(connection, KIND, run)
    if record.network != network.name:
        raise NotFoundError(f"Network {network.name!r} has no run {run!r}.")
    job_store.require_success(record)
    if not connection.scalar(select(controls.c.run).where(controls.c.run == run)):
        raise ConflictError(f"The control of {run} has been pruned, so it cannot be served again.")
    arrays = partial(uploads.network, connection, record.snapshot)
    serve(connection, network, record, arrays, actor, now)


def serve(
    connection: Connection,
    network: Record,
    run: Record,
    arrays: Callable[[], Network],
    actor: str,
    now: datetime,
) -> None:
    """Makes a run the active one of a locked network, without the checks of `activate`.

    `arrays` gives the run's snapshot, which is needed only if that is still a what-if.
    """
    network = newest.promote(connection, network, run, arrays, actor, now)
    _release(connection, network)
    network_store.revise(connection, network, active_run=run.id, held_run=None)
    details = {"run": run.id, "replaces": network.active_run}
    _announce(connection, network, EventKind.RUN_ACTIVATED, details, actor, now)


def hold(
    connection: Connection, network: Record, run: Record, check: GuardCheck, now: datetime
) -> None:
    """Makes a run the one that awaits a decision on a locked network."""
    _release(connection, network)
    keep_check(connection, run.id, check, held=True)
    network_store.revise(connection, network, held_run=run.id)
    details = {"run": run.id, **check.model_dump(exclude={"exceeded"})}
    _announce(connection, network, EventKind.RUN_HELD, details, run.created_by, now)


def keep_check(connection: Connection, run: str, check: GuardCheck, held: bool) -> None:
    """Stores what a run's guard found, and whether the run is held for it."""
    stored = {**check.model_dump(), "held": held}
    connection.execute(update(jobs).filter_by(id=run).values(guard_check=stored))


def _release(connection: Connection, network: Record) -> None:
    """Ends the hold on a network's held run, if it has one, since another choice has been made."""
    if network.held_run:
        check = job_store.find(connection, KIND, network.held_run).guard_check
        keep_check(connection, network.held_run, GuardCheck(**check), held=False)


def _announce(
    connection: Connection,
    network: Record,
    kind: EventKind,
    details: dict[str, Any],
    actor: str,
    now: datetime,
) -> None:
    audit.record(connection, now, actor, kind, network.name, **details)
    event_store.record(connection, network, now, NewEvent(kind, details))


def replaced(connection: Connection, network: Record, since: datetime) -> Iterator[str]:
    """The runs that have stopped being served since an instant, the latest first."""
    entries = tables.audit.c
    query = select(entries.details).filter_by(network=network.name, action="run.activated")
    query = query.where(entries.at >= max(since, network.created_at))
    query = query.order_by(entries.number.desc())
    for details in connection.scalars(query):
        if details["replaces"] not in (None, details["run"]):
            yield details["replaces"]
