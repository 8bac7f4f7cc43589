"""A schedule as it is requested and as it is shown."""

from datetime import datetime

from pydantic import Field

from app.formats.base import Document, Reply
from app.formats.fields import Id, TimeZone
from app.runs.models import RunRequest


class ScheduleRequest(Document):
    """When to start runs, and with what request."""

    cron: Id
    """Minute, hour, day, month and weekday, such as `30 2 * * *`."""
    timezone: TimeZone = "UTC"
    run: RunRequest = Field(default_factory=RunRequest)
    """The body of each run."""


class Schedule(Reply):
    """A network's schedule, with its next time and what came of its last."""

    cron: str
    timezone: str
    run: RunRequest
    next_at: datetime
    last_run: str | None
    last_error: str | None
    """Why the last run could not be started, if it could not."""
