"""Which queued task a worker takes next."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from enum import IntEnum
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from app.jobs.models import Status
from app.storage.tables import jobs, tasks

#: A worker stays with one network this long before it turns to another that waits. Each turn may
#: cost the loading of a problem, so it should not be much shorter.
_TURN_SECONDS = 5.0


class Urgency(IntEnum):
    #: Someone is waiting for it.
    QUOTE = 0
    #: A run that will be activated.
    LIVE_RUN = 1
    WHAT_IF = 2
    SIMULATION = 3


class Candidate(NamedTuple):
    """A job's first queued task."""

    task: int
    job: str
    network: int
    urgency: Urgency
    queued_at: datetime

    @property
    def is_live(self) -> bool:
        """Whether sales depend on it, so that it goes before any that are only studies."""
        return self.urgency <= Urgency.LIVE_RUN


def candidates(connection: Connection) -> list[Candidate]:
    """The first queued task of each job that has one."""
    firsts = select(func.min(tasks.c.number)).where(tasks.c.status == Status.QUEUED)
    activates = jobs.c.request["activate"].as_boolean()
    query = (
        select(tasks.c.number, jobs.c.id, jobs.c.network, jobs.c.kind, activates, tasks.c.queued_at)
        .join(jobs)
        .where(tasks.c.number.in_(firsts.group_by(tasks.c.job)))
    )
    return [
        Candidate(task, job, network, _urgency(kind, activate), queued_at)
        for task, job, network, kind, activate, queued_at in connection.execute(query)
    ]


def _urgency(kind: str, activates: bool | None) -> Urgency:
    if kind == "run":
        return Urgency.LIVE_RUN if activates else Urgency.WHAT_IF
    return Urgency.QUOTE if kind == "quote" else Urgency.SIMULATION


class Turns:
    """One worker's account of its time, by which no network's backlog holds up another's job.

    Live work goes first. Among that, and among the rest, it is whichever network and urgency has
    had the fewest turns since it began to wait; then the more urgent; and then the oldest.
    """

    def __init__(self) -> None:
        self._seconds: defaultdict[tuple[int, Urgency], float] = defaultdict(float)

    def in_order(self, waiting: Sequence[Candidate]) -> list[Candidate]:
        """All the candidates, with the one to take first."""
        for gone in self._seconds.keys() - {(each.network, each.urgency) for each in waiting}:
            del self._seconds[gone]
        return sorted(waiting, key=self._rank)

    def charge(self, candidate: Candidate, seconds: float) -> None:
        """Records the time that a task took."""
        self._seconds[candidate.network, candidate.urgency] += seconds

    def _rank(self, candidate: Candidate) -> tuple[bool, float, Urgency, int]:
        turns = self._seconds[candidate.network, candidate.urgency] // _TURN_SECONDS
        return not candidate.is_live, turns, candidate.urgency, candidate.task
