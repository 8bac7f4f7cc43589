"""The events by which a leg closes or reopens."""

from app.events.models import EventKind
from app.events.store import NewEvent


def event(leg: str, capacity: int, is_closed: bool) -> NewEvent:
    """The event of a leg that has just lost its last seat for sale, or has one again."""
    if not is_closed:
        return NewEvent(EventKind.LEG_REOPENED, {}, leg)
    return NewEvent(
        EventKind.LEG_CLOSED, {"reason": "sold_out" if capacity else "no_capacity"}, leg
    )


def dropped(leg: str) -> NewEvent:
    """The event of a leg that a snapshot no longer has."""
    return NewEvent(EventKind.LEG_CLOSED, {"reason": "dropped"}, leg)
