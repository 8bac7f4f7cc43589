"""Runs: the jobs that optimise a network, and the choice of which one is served."""

from dataclasses import asdict
from datetime import datetime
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
from app.storage.tables import Record, controls, jobs
from bidprice.controls.kinds import kind_of
from bidprice.methods.registry import DEFAULT_METHOD, METHODS, Setup
from bidprice.plan import Plan
from bidprice.problem import Problem
from bidprice.solution import Solution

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


def submit(service: "Service", name: str, request: RunRequest, submission: Submission) -> Run:
    def accept(problem: Problem) -> Accepted:
        setup = Setup.of(problem, request.method, request.options())
        return Accepted({"method": setup.method, "options": setup.options}, setup.warnings)

    return present(records.submit(service, name, KIND, request, accept, submission))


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
