"""A run as a job: how it is submitted, and what a worker does with it."""

from dataclasses import asdict
from datetime import datetime
from functools import partial

from sqlalchemy import Connection, insert, select

from app.formats.arrays import pack
from app.formats.results import Result, describe
from app.history import store as history_store
from app.jobs.models import Accepted, Submission
from app.jobs.queue import JobQueue
from app.jobs.work import Effects, Work
from app.runs import guard, store
from app.runs.models import KIND, Run, RunRequest
from app.storage.tables import Record, controls, jobs
from bidprice.methods.registry import Setup
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan


def _accept(request: RunRequest, problem: Problem) -> Accepted:
    setup = Setup.of(problem, request.method, request.options())
    return Accepted({"method": setup.method, "options": setup.options}, setup.warnings)


def submit(queue: JobQueue, name: str, request: RunRequest, submission: Submission) -> Run:
    accept = partial(_accept, request)
    return store.present(queue.submit(name, KIND, request, accept, submission))


def check(queue: JobQueue, name: str, request: RunRequest, now: datetime) -> None:
    """Raises what submitting the run now would, once the network has a forecast."""
    queue.check(name, request, partial(_accept, request), now)


class RunWork(Work[Solution]):
    """A run on a worker. With its result it stores its control and its prices' history."""

    def plan(self) -> Plan[Solution]:
        return Setup(**self.job.setup).plan(self.problem)

    def conclude(self, outcome: Solution, seconds: float) -> tuple[Result, Effects]:
        job = self.job
        result = describe(self.problem, Setup(**job.setup), outcome, seconds, job.warnings)
        result.run = job.id
        revenues = guard.revenues(self.problem)
        control = insert(controls).values(
            run=job.id,
            kind=outcome.control.kind,
            clock=asdict(self.problem.clock),
            unpriced=self.problem.departed.nonzero()[0].tolist(),
            levels={},
            revenues=revenues,
            arrays=pack(outcome.control.to_arrays()),
        )

        def apply(connection: Connection, network: Record, now: datetime) -> None:
            history_store.record(connection, network, result, now)
            self._serve_or_hold(connection, network, revenues, now)

        return result, Effects(control, apply)

    def _serve_or_hold(
        self, connection: Connection, network: Record, revenues: dict[str, float], now: datetime
    ) -> None:
        job = self.job
        active = connection.scalar(select(jobs.c.number).where(jobs.c.id == network.active_run))
        # A run that finishes late does not replace one that was submitted after it.
        is_due = job.request["activate"] and (active or 0) < job.number
        check = guard.check(connection, network, revenues, job.request.get("guard"))
        if check and check.exceeded and is_due:
            store.hold(connection, network, job, check, now)
            return
        if check:
            store.keep_check(connection, job.id, check, held=False)
        if is_due:
            store.serve(connection, network, job, lambda: self.problem.network, job.created_by, now)
