"""Runs: the jobs that optimise a network, and the choice of which one is served."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

from pydantic import Field
from sqlalchemy import Connection, insert, select

from app import history, networks
from app.access import audit
from app.errors import ConflictError, NotFoundError
from app.formats.arrays import pack
from app.formats.fields import Flag, Id
from app.formats.options import OptionFields
from app.formats.results import Result, describe
from app.jobs import records
from app.jobs.records import Accepted, Job, JobRequest, Submission
from app.jobs.work import Effects, Work
from app.storage import tables
from app.storage.tables import Record, controls, jobs
from bidprice.controls.kinds import kind_of
from bidprice.methods.registry import DEFAULT_METHOD, METHODS, Setup
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan

if TYPE_CHECKING:
    from app.service import Service

KIND = "run"


class RunRequest(OptionFields, JobRequest):
    method: Id = Field(DEFAULT_METHOD, json_schema_extra={"enum": list(METHODS)})
    activate: Flag = True
    """Serve the result once it is ready. False makes the run a what-if."""


class Run(Job):
    method: str
    options: dict[str, Any]
    activate: bool
    active: bool
    """Whether this run is the one being served."""


def present(record: Record) -> Run:
    return Run(**records.fields(record), active=record.active_run == record.id)


def _accept(request: RunRequest, problem: Problem) -> Accepted:
    setup = Setup.of(problem, request.method, request.options())
    return Accepted({"method": setup.method, "options": setup.options}, setup.warnings)


def submit(service: "Service", name: str, request: RunRequest, submission: Submission) -> Run:
    accept = partial(_accept, request)
    return present(records.submit(service, name, KIND, request, accept, submission))


def check(service: "Service", name: str, request: RunRequest, now: datetime) -> None:
    """Raises what submitting the run now would, once the network has a forecast."""
    with service.database.read() as connection:
        if (network := networks.find(connection, name)).forecast:
            records.freeze(service, connection, network, request, partial(_accept, request), now)


def result(connection: Connection, run: str) -> Result:
    return Result(**records.result(connection, records.find(connection, KIND, run)))


def active_run(network: Record) -> str:
    if network.active_run is None:
        raise NotFoundError(f"Network {network.name!r} has no active run yet.")
    return str(network.active_run)


def activate(connection: Connection, network: Record, run: str, actor: str, now: datetime) -> None:
    """Serves a run of a locked network. Raises ConflictError unless it has succeeded."""
    record = records.find(connection, KIND, run)
    if record.network != network.name:
        raise NotFoundError(f"Network {network.name!r} has no run {run!r}.")
    records.require_success(record)
    if not connection.scalar(select(controls.c.run).where(controls.c.run == run)):
        raise ConflictError(f"The control of {run} has been pruned, so it cannot be served again.")
    _serve(connection, network, run, actor, now)


def _serve(connection: Connection, network: Record, run: str, actor: str, now: datetime) -> None:
    networks.revise(connection, network, active_run=run)
    audit.record(
        connection, now, actor, "run.activated", network.name, run=run, replaces=network.active_run
    )


def replaced(connection: Connection, network: Record, since: datetime) -> Iterator[str]:
    """The runs that have stopped being served since an instant, the latest first."""
    entries = tables.audit.c
    query = select(entries.details).filter_by(network=network.name, action="run.activated")
    query = query.where(entries.at >= max(since, network.created_at)).order_by(
        entries.number.desc()
    )
    for details in connection.scalars(query):
        if details["replaces"] not in (None, details["run"]):
            yield details["replaces"]


class RunWork(Work[Solution]):
    def plan(self) -> Plan[Solution]:
        return Setup(**self.job.setup).plan(self.problem)

    def conclude(self, outcome: Solution, seconds: float) -> tuple[Result, Effects]:
        job = self.job
        result = describe(self.problem, Setup(**job.setup), outcome, seconds, job.warnings)
        result.run = job.id
        control = insert(controls).values(
            run=job.id,
            kind=kind_of(outcome.control),
            clock=asdict(self.problem.clock),
            unpriced=self.problem.departed.nonzero()[0].tolist(),
            levels={
                leg.id: (capacity, leg.authorized)
                for leg, capacity in zip(
                    result.legs, self.problem.sales.capacity.tolist(), strict=True
                )
                if leg.authorized > capacity
            },
            arrays=pack(outcome.control.to_arrays()),
        )

        def effects(connection: Connection, network: Record, now: datetime) -> None:
            connection.execute(control)
            history.record(connection, network, result, now)
            active = connection.scalar(select(jobs.c.number).where(jobs.c.id == network.active_run))
            if job.request["activate"] and (active or 0) < job.number:
                _serve(connection, network, job.id, job.created_by, now)

        return result, effects
