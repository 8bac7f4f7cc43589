"""An event, and a page of them."""

from datetime import datetime
from enum import StrEnum
from typing import Any

from app.formats.base import Reply


class EventKind(StrEnum):
    """What happened. A later release may add kinds, so skip those that you do not know."""

    RUN_ACTIVATED = "run.activated"
    RUN_HELD = "run.held"
    SNAPSHOT_POSTED = "snapshot.posted"
    FORECAST_POSTED = "forecast.posted"
    OVERRIDE_SET = "override.set"
    OVERRIDE_REMOVED = "override.removed"
    LEG_CLOSED = "leg.closed"
    LEG_REOPENED = "leg.reopened"


class Event(Reply):
    """One change to what a network serves."""

    cursor: str
    """Send it as `after` to get the events that follow this one."""
    at: datetime
    kind: EventKind
    leg: str | None
    """The leg that closed, reopened or is overridden."""
    details: dict[str, Any]


class Events(Reply):
    items: list[Event]
    """The oldest first."""
    next: str
    """What to send as `after` next time. It is never null, since more events may come."""
