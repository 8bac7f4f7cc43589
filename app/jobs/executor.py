"""Doing one task. Celery workers and the embedded pool both come here."""

import logging
import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from datetime import datetime, timedelta
from functools import partial
from time import monotonic, sleep
from typing import Any

from sqlalchemy import insert, select
from sqlalchemy.exc import IntegrityError

from app.formats.arrays import pack
from app.formats.moment import problem_at
from app.formats.options import MomentFields
from app.jobs import leases, ledger, priority
from app.jobs.ledger import Claim
from app.jobs.models import Status
from app.jobs.priority import Candidate, Turns
from app.jobs.stand_in import StandIn
from app.jobs.stored_sales import unpack_sales
from app.jobs.work import Work
from app.networks import store as network_store
from app.runtime.clock import utc_now
from app.runtime.logs import context, redact
from app.runtime.memo import Memo
from app.runtime.periodic import Periodic
from app.settings import Settings
from app.storage.database import Database
from app.storage.outages import UNAVAILABLE, Outage, outage_of
from app.storage.tables import jobs, results
from app.uploads.store import Uploads
from bidprice.plan import Finished, Stage, replay

#: How long a worker tries to give a task back in an outage. After that, its lease lapses instead.
_WAIT_FOR_DATABASE_SECONDS = 30
#: The pause between those tries, so that they do not spin.
_RETRY_SECONDS = 0.5
#: A lease is renewed this often within its length, so that one late renewal does not lose it.
_RENEWALS_PER_LEASE = 5
#: The problems, and the stages, kept in memory: enough to alternate between two jobs.
_CACHED_JOBS = 2
#: How long a worker waits for a job's row if other jobs are queued. Its holder may have stalled.
_CLAIM_SECONDS = 0.25
#: How long it waits for the row of the last job that is left, before it looks for new ones.
_LAST_CLAIM_SECONDS = 2.0

log = logging.getLogger(__name__)


def _end_process() -> None:
    """Ends this process, which is the one sure way to stop native code.

    The pool, or Celery, starts another.
    """
    os._exit(1)


class Executor:
    """Claims tasks from the ledger and does them. There is one to a process.

    It caches the last problems and stages, so that each is loaded once.
    """

    def __init__(
        self,
        settings: Settings,
        kinds: Mapping[str, type[Work[Any]]],
        clock: Callable[[], datetime] = utc_now,
    ) -> None:
        self._kinds = kinds
        self._now = clock
        self.database = Database(settings.database_url, settings.stall_seconds)
        self._settings = settings
        self._uploads = Uploads(self.database)
        self._lease = timedelta(seconds=settings.lease_seconds)
        self._name = leases.worker_name(os.getpid())
        self._works: Memo[str, Work[Any]] = Memo(_CACHED_JOBS)
        self._stages: Memo[tuple[str, int], Stage | Finished[Any]] = Memo(_CACHED_JOBS)
        self._turns = Turns()
        self._stand_in = StandIn(settings, self.database, clock)

    def execute_next(self, only: Callable[[Candidate], bool] | None = None) -> bool:
        """Does the most urgent task that is queued, or returns False if there is none to be had.

        A stand-in says with `only` which tasks it takes, and gets no stand-in of its own.
        """
        locked: set[str] = set()
        while True:
            with self.database.read() as connection:
                waiting = self._turns.in_order(priority.candidates(connection))
            waiting = [each for each in filter(only, waiting) if each.job not in locked]
            if not waiting:
                return False
            first = waiting[0]
            row_seconds = _CLAIM_SECONDS if len(waiting) > 1 else _LAST_CLAIM_SECONDS
            try:
                claim = self._claim(first.task, row_seconds)
            except UNAVAILABLE as error:
                if outage_of(error) is not Outage.BUSY:
                    raise
                locked.add(first.job)
                continue
            if claim:
                started = monotonic()
                with nullcontext() if only else self._stand_in.during(first):
                    self._execute(claim)
                self._turns.charge(first, monotonic() - started)
                return True

    def execute(self, task: int) -> bool:
        """Does the task, or returns False if it is taken or no longer wanted."""
        claim = self._claim(task)
        if claim:
            self._execute(claim)
        return claim is not None

    def _claim(self, task: int, row_seconds: float | None = None) -> Claim | None:
        with self.database.write(row_seconds) as connection:
            return ledger.claim(connection, task, self._name, self._now(), self._lease)

    def _execute(self, claim: Claim) -> None:
        """Does a claimed task.

        A task that raises fails its job, since it would only raise again. One that loses the
        database is given back when the database returns.
        """
        token = context.set({"run": claim.job, "stage": claim.stage, "task": claim.position})
        try:
            self._attempt(claim)
        except UNAVAILABLE:
            self._give_back()
        finally:
            context.reset(token)

    def _attempt(self, claim: Claim) -> None:
        """Does a claimed task while a thread renews its lease. An error fails the job."""
        deadline = monotonic() + self._settings.task_seconds
        watch = partial(self._watch, claim, deadline)
        renewal_seconds = self._lease.total_seconds() / _RENEWALS_PER_LEASE
        try:
            with Periodic("the lease", watch, renewal_seconds):
                if claim.position == ledger.PLANNING:
                    self._plan(claim)
                else:
                    self._solve(claim)
        except UNAVAILABLE:
            raise
        except Exception as error:
            if self._fail(claim, f"{type(error).__name__}: {error}"):
                log.exception("the job failed")

    def _fail(self, claim: Claim, cause: str) -> bool:
        with self.database.write() as connection:
            return ledger.fail(connection, claim, redact(cause, self._settings), self._now())

    def _watch(self, claim: Claim, deadline: float) -> None:
        """Renews the lease, and ends the process if the task is overdue or no longer wanted."""
        if monotonic() > deadline:
            limit = f"{self._settings.task_seconds:g} s (BIDPRICE_TASK_SECONDS)"
            self._fail(claim, f"A task passed its time limit of {limit}.")
        with self.database.write() as connection:
            wanted = leases.renew(connection, claim, self._now() + self._lease)
        if not wanted or monotonic() > deadline + self._lease.total_seconds():
            log.info("%s no longer needs this task, so this process ends to stop it", claim.job)
            _end_process()

    def _give_back(self) -> None:
        log.warning("the database went away; the task will be given back when it returns")
        deadline = monotonic() + _WAIT_FOR_DATABASE_SECONDS
        while monotonic() < deadline:
            with suppress(*UNAVAILABLE):
                leases.give_back(self.database, self._name)
                return
            sleep(_RETRY_SECONDS)

    def _solve(self, claim: Claim) -> None:
        """Does one task of a stage, and stores its result."""
        stage = self._step(claim)
        if not isinstance(stage, Stage):
            raise RuntimeError("this worker plans differently; do all run the same release?")
        result = pack(stage.tasks[claim.position]())
        with self.database.write() as connection:
            ledger.store_result(connection, claim, result, self._now())

    def _plan(self, claim: Claim) -> None:
        """Does a planning task: opens the job's next stage or, if there is none, concludes it."""
        work = self._work(claim.job)
        loaded_at = self._now()
        step = self._step(claim)
        if isinstance(step, Stage):
            with self.database.write() as connection:
                ledger.open_stage(connection, claim, step, self._now(), loaded_at)
        else:
            self._conclude(claim, work, step, loaded_at)

    def _conclude(
        self, claim: Claim, work: Work[Any], step: Finished[Any], loaded_at: datetime
    ) -> None:
        """Stores a job's result and its effects, and marks it succeeded, in one transaction."""
        with self.database.read() as connection:
            first_loaded = connection.scalar(select(jobs.c.loaded_at).where(jobs.c.id == claim.job))
        elapsed = self._now() - (first_loaded or loaded_at)
        seconds = max(elapsed.total_seconds(), 0.0)
        result, effects = work.conclude(step.outcome, seconds)
        document = result.model_dump(mode="json")
        with self.database.write() as connection:
            # What is large goes in before the network is locked, so that its sales go on.
            if not network_store.keep_from_deletion(connection, work.job.network):
                return
            try:
                connection.execute(insert(results).values(job=claim.job, document=document))
            except IntegrityError:  # Another attempt has concluded the job.
                connection.rollback()
                return
            if effects:
                connection.execute(effects.bulk)
            network = network_store.lock_by_number(connection, work.job.network)
            now = self._now()
            if network is None or ledger.complete_task(connection, claim, now) is None:
                connection.rollback()
                return
            if effects:
                effects.apply(connection, network, now)
            ledger.end_job(connection, claim.job, Status.SUCCEEDED, now)
        log.info("the job succeeded in %.2f s", seconds)

    def _step(self, claim: Claim) -> Stage | Finished[Any]:
        """The claim's stage, or the job's outcome: the plan replayed on earlier results."""

        def replayed() -> Stage | Finished[Any]:
            with self.database.read() as connection:
                earlier = list(ledger.stage_results(connection, claim.job, claim.stage))
            return replay(self._work(claim.job).plan(), earlier)

        return self._stages.get((claim.job, claim.stage), replayed)

    def _work(self, job_id: str) -> Work[Any]:
        """A job with its problem, as it was fixed when the job was submitted."""

        def load() -> Work[Any]:
            with self.database.read() as connection:
                job = connection.execute(select(jobs).where(jobs.c.id == job_id)).one()
                network = self._uploads.network(connection, job.snapshot)
                forecast, _ = self._uploads.forecast(connection, job.snapshot, job.forecast)
            moment = MomentFields.model_validate(job.request, extra="ignore").moment()
            sales = unpack_sales(job.sales)
            problem = problem_at(network, forecast, moment, job.created_at, sales)
            return self._kinds[job.kind](job, problem)

        return self._works.get(job_id, load)
