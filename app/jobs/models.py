"""What every kind of job shares: its request, its status and its tasks."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple

from app.formats.base import Reply
from app.formats.fields import Id
from app.formats.options import MomentFields


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (Status.QUEUED, Status.RUNNING)


class JobRequest(MomentFields):
    snapshot: Id | None = None
    """The id of the snapshot to use. The default is the newest."""
    forecast: Id | None = None
    """The id of the forecast to use. The default is the newest."""


class Job(Reply):
    id: str
    network: str
    status: Status
    progress: float
    """The share of the work that is done, from 0 to 1."""
    error: str | None
    """Why the job failed, if it did."""
    snapshot: str
    forecast: str
    at: datetime | None = None
    period: int | None = None
    days_prior: float | None = None
    warnings: list[str]
    created_at: datetime
    created_by: str
    started_at: datetime | None
    finished_at: datetime | None


class TaskRecord(Reply):
    """One part of a job, and the worker that did it."""

    stage: int
    position: int
    """The task's place in its stage, or -1 for the task that plans the stage."""
    status: Status
    attempts: int
    worker: str | None
    """The host and process that took it last."""
    started_at: datetime | None
    finished_at: datetime | None


class Submission(NamedTuple):
    """Who submits a job and when, and the key that makes a repeat harmless."""

    actor: str
    now: datetime
    idempotency_key: str | None = None


@dataclass(frozen=True)
class Accepted:
    """What a kind of job makes of a request: all that a worker needs beside the problem."""

    setup: dict[str, Any]
    warnings: list[str]
