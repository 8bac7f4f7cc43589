"""The seat counts that the routes show, and corrections to them."""

from typing import Annotated

from pydantic import Field

from app.formats.base import Document, Reply
from app.formats.fields import Id, Seats, at_most
from app.formats.limits import MAX_LEGS


class LegInventory(Reply):
    """One leg's seats as they are now."""

    id: str
    capacity: int
    booked: int
    remaining: int
    """Capacity less booked. Never below 0, even when sales have passed the capacity."""
    authorized: int
    """The max seats that may be booked: the capacity, or more under a run with no-shows. There it
    is the seats booked plus the typical bookings that the limit on expected show-ups still admits,
    so it moves with who has booked, and with time."""


class Inventory(Reply):
    legs: list[LegInventory]


class LegCorrection(Document):
    """New counts for one leg. What is left out stays; setting `remaining` changes `booked`."""

    id: Id
    capacity: Seats | None = None
    booked: Seats | None = None
    remaining: Seats | None = None
    authorized: int | None = None
    """Cannot be changed. It is allowed so that a leg can be sent back as it was read, and is
    ignored under a run with no-shows, where it may have moved since."""


class Correction(Document):
    legs: Annotated[list[LegCorrection], Field(min_length=1), at_most(MAX_LEGS)]
