"""Accepting jobs of any kind: each is checked, fixed to its problem and put on the ledger."""

import logging
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from anyio import CapacityLimiter
from sqlalchemy import Connection, func, select

from app.errors import BusyError, ConflictError
from app.formats.moment import moment_warnings, problem_at
from app.inventory import store as inventory_store
from app.inventory.movements import Cutoff
from app.inventory.recount import sales_after
from app.jobs import ledger, store
from app.jobs.models import UNFINISHED, Accepted, JobRequest, Submission
from app.jobs.stored_sales import pack_sales
from app.networks import store as network_store
from app.storage import tables
from app.storage.database import Database
from app.storage.tables import Record, jobs
from app.uploads import store as upload_store
from app.uploads.store import Uploads
from bidprice.errors import Fault, InputError
from bidprice.model.problem import Problem

#: The threads in which callers that wait for jobs look at them, however many callers there are.
_LOOKERS = 4

log = logging.getLogger(__name__)


class JobQueue:
    """Where an API process submits jobs, and looks at them while it waits for one."""

    def __init__(
        self,
        database: Database,
        uploads: Uploads,
        max_queued_jobs: int,
        on_submit: Callable[[], None],
        is_stopping: Callable[[], bool],
    ) -> None:
        """`on_submit` is called after each new job is stored, so that its task is handed out."""
        self._database = database
        self._uploads = uploads
        self._max_queued_jobs = max_queued_jobs
        self._on_submit = on_submit
        #: True once the process is shutting down, when nobody should go on waiting for a job.
        self.is_stopping = is_stopping
        self.lookers = CapacityLimiter(_LOOKERS)

    def submit(
        self,
        name: str,
        kind: str,
        request: JobRequest,
        accept: Callable[[Problem], Accepted],
        submission: Submission,
    ) -> Record:
        """Stores a job with the seats left at this instant, or finds the one with the same key.

        `accept` raises InputError for a problem that the job cannot honour, and nothing is stored.
        """
        actor, now, idempotency_key = submission
        body = request.model_dump(mode="json", exclude_none=True)
        with self._database.read() as connection:
            network = network_store.find(connection, name)
            if earlier := store.made_with_key(connection, network, kind, idempotency_key, body):
                return earlier
            _check_room(connection, network, kind, self._max_queued_jobs)
            values = self._freeze(connection, network, request, accept, now)

        with self._database.write() as connection:
            if network_store.find(connection, name, lock=True).number != network.number:
                raise ConflictError(f"Network {name!r} was deleted and made anew meanwhile.")
            if earlier := store.made_with_key(connection, network, kind, idempotency_key, body):
                return earlier
            _check_room(connection, network, kind, self._max_queued_jobs)
            for table, upload in ((tables.snapshots, "snapshot"), (tables.forecasts, "forecast")):
                # Raises NotFoundError if it was pruned meanwhile.
                upload_store.find(connection, table, network, values[upload])
            job = tables.new_id(kind)
            ledger.add_job(
                connection,
                **values,
                id=job,
                network=network.number,
                kind=kind,
                request=body,
                idempotency_key=idempotency_key,
                created_at=now,
                created_by=actor,
            )
            record = store.find(connection, kind, job)
        log.info("a job was accepted", extra={"fields": {"run": job}})
        self._on_submit()
        return record

    def check(
        self, name: str, request: JobRequest, accept: Callable[[Problem], Accepted], now: datetime
    ) -> None:
        """Raises what submitting the job now would, once the network has a forecast."""
        with self._database.read() as connection:
            network = network_store.find(connection, name)
            if network.forecast:
                self._freeze(connection, network, request, accept, now)

    def find(self, kind: str, job: str) -> Record:
        """The job as it is stored now. Raises NotFoundError."""
        with self._database.read() as connection:
            return store.find(connection, kind, job)

    def _freeze(
        self,
        connection: Connection,
        network: Record,
        request: JobRequest,
        accept: Callable[[Problem], Accepted],
        now: datetime,
    ) -> dict[str, Any]:
        """The columns that fix a job's problem."""
        if not (request.forecast or network.forecast):
            raise ConflictError(f"Network {network.name!r} has no forecast yet.")
        snapshot = upload_store.find(
            connection, tables.snapshots, network, request.snapshot or network.snapshot
        )
        forecast = upload_store.find(
            connection, tables.forecasts, network, request.forecast or network.forecast
        )
        compiled = self._uploads.network(connection, snapshot.id)
        try:
            demand, forecast_warnings = self._uploads.forecast(connection, snapshot.id, forecast.id)
        except InputError as error:
            misfit = Fault("forecast", f"{forecast.id} does not fit {snapshot.id}")
            raise InputError(misfit, *error.faults) from None

        sales = sales_after(connection, network.number, compiled, Cutoff.of(snapshot))
        if snapshot.id == network.snapshot:
            counts = [
                (leg.capacity, leg.booked)
                for leg in inventory_store.rows(connection, network.number)
            ]
            capacity, booked = np.array(counts).T
            sales = replace(sales, capacity=capacity, booked=booked)

        problem = problem_at(compiled, demand, request.moment(), now, sales)
        accepted = accept(problem)
        timing_warnings = moment_warnings(demand, request.moment())
        warnings = snapshot.warnings + forecast_warnings + timing_warnings + accepted.warnings
        return {
            "snapshot": snapshot.id,
            "forecast": forecast.id,
            "version": network.version,
            "sales": pack_sales(sales),
            "setup": accepted.setup,
            "warnings": warnings,
        }


def _check_room(connection: Connection, network: Record, kind: str, max_jobs: int) -> None:
    """Raises BusyError if the network has `max_jobs` unfinished jobs of this kind already."""
    alike = select(func.count()).where(jobs.c.network == network.number, jobs.c.kind == kind)
    unfinished = connection.execute(alike.where(jobs.c.status.in_(UNFINISHED))).scalar_one()
    if unfinished >= max_jobs:
        raise BusyError(
            f"Network {network.name!r} has {max_jobs} unfinished {kind}s, which is the most."
        )
