"""The service's parts in the test's own process, driven by hand."""

import json
from datetime import timedelta

from sqlalchemy import select

from app.job_kinds import JOB_KINDS
from app.jobs import ledger
from app.jobs import store as job_store
from app.jobs.executor import Executor
from app.jobs.models import Submission
from app.networks import store as network_store
from app.runs import store as run_store
from app.runs import work as run_work
from app.runs.models import RunRequest
from app.service import Service
from app.settings import Settings
from app.storage.paging import Window
from app.storage.tables import tasks
from tests.harness.problems import NOW, two_leg

LEASE = timedelta(seconds=10)


class InProcessService:
    """A service with no threads and no workers of its own."""

    def __init__(self, url):
        settings = Settings(database_url=url, broker_url=None)
        self.service, self.executor = Service(settings, 0), Executor(settings, JOB_KINDS)
        self.database = self.service.database

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.database.close()
        self.executor.database.close()

    def runs(self):
        return self.do(
            job_store.list_jobs,
            self.do(network_store.find, "n"),
            "run",
            None,
            Window(99),
            run_store.present,
        ).items

    def upload(self):
        self.service.uploads.add_snapshot(
            "n", json.dumps(two_leg()["snapshot"]).encode(), "me", NOW
        )
        self.service.uploads.add_forecast(
            "n", json.dumps(two_leg()["forecast"]).encode(), "me", NOW
        )

    def submit(self, **fields):
        return run_work.submit(
            self.service.queue, "n", RunRequest(**fields), Submission("me", NOW)
        ).id

    def do(self, action, *arguments):
        with self.database.write() as connection:
            return action(connection, *arguments)

    def queued(self, job):
        query = select(tasks.c.number).where(tasks.c.job == job, tasks.c.status == "queued")
        return self.do(lambda connection: connection.scalars(query).all())

    def step(self, job):
        return [self.executor.execute(task) for task in self.queued(job)]

    def finish(self, job):
        while self.step(job):
            pass
        return self.state(job)

    def state(self, job):
        return run_store.present(self.do(job_store.find, "run", job))

    def claim(self, task, now=NOW):
        return self.do(ledger.claim, task, "somewhere", now, LEASE)
