"""The service's parts in the test's own process, driven by hand."""

import json
from datetime import timedelta

from sqlalchemy import select

from app import networks, runs
from app.jobs import ledger, records
from app.jobs.executor import Executor
from app.jobs.records import Submission
from app.runs import RunRequest
from app.service import Service
from app.settings import Settings
from app.storage.paging import Window
from app.storage.tables import tasks
from tests.harness.problems import NOW, two_leg

LEASE = timedelta(seconds=10)


class Office:
    """A service with no threads and no workers of its own."""

    def __init__(self, url):
        settings = Settings(database_url=url, broker_url=None)
        self.service, self.executor = Service(settings, 0), Executor(settings)
        self.database = self.service.database

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.database.close()
        self.executor.database.close()

    def runs(self):
        return self.do(
            records.list_jobs, self.do(networks.find, "n"), "run", None, Window(99), runs.present
        ).items

    def upload(self):
        self.service.uploads.add_snapshot(
            "n", json.dumps(two_leg()["snapshot"]).encode(), "me", NOW
        )
        self.service.uploads.add_forecast(
            "n", json.dumps(two_leg()["forecast"]).encode(), "me", NOW
        )

    def submit(self, **fields):
        return runs.submit(self.service, "n", RunRequest(**fields), Submission("me", NOW)).id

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
        return runs.present(self.do(records.find, "run", job))

    def claim(self, task, now=NOW):
        return self.do(ledger.claim, task, "somewhere", now, LEASE)
