"""The seat counts that the routes show, the requests that move them, and their reconciliation."""

from datetime import datetime
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from app.formats.base import Document, Reply
from app.formats.fields import Id, Instant, Seats, SeatsLeft, at_most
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
    model_config = ConfigDict(json_schema_serialization_defaults_required=False)

    legs: list[LegInventory]
    warnings: list[str] = Field(default_factory=list, exclude_if=lambda warnings: not warnings)
    """Present only in the reply to a correction that may have lost a sale."""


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
    occurred_at: Instant | None = None
    """When these counts were true. The default is now."""
    warnings: list[str] | None = Field(None, exclude=True)
    """Ignored. It is allowed so that a reply can be sent back as it was read."""


class CountChange(Document):
    """How far to move the seats booked on one leg, or on all the legs of one product."""

    id: Id | None = None
    """A leg."""
    product: Id | None = None
    change: SeatsLeft
    """In seats for a leg, and in customers for a product. A cancellation is negative."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.id is None) == (self.product is None):
            raise ValueError("give either id, which names a leg, or product")
        return self


class AdjustmentRequest(Document):
    """Sales or cancellations made elsewhere, of which this service holds no booking."""

    id: Id
    """The caller's own reference. Sending it again moves nothing more."""
    legs: Annotated[list[CountChange], Field(min_length=1), at_most(MAX_LEGS)]
    occurred_at: Instant | None = None
    """When it happened at its source. It moves the count only if the newest snapshot's `as_of`
    is earlier. The default is now."""


class Adjustment(Reply):
    """An adjustment as it was recorded."""

    id: str
    legs: list[CountChange]
    occurred_at: datetime | None
    """Null if the time of its arrival stands for it."""
    warnings: list[str]
    created_at: datetime
    created_by: str


class LegDifference(Reply):
    """A leg that a snapshot moved by more than the known movements explain."""

    id: str
    expected: int
    """The seats booked just before the snapshot was applied."""
    booked: int
    """The seats booked just after: the snapshot's count, and the movements that follow it."""
    unexplained: int
    """`booked` less `expected`: what was sold, or if negative cancelled, and not reported."""


class Reconciliation(Reply):
    """How a snapshot differs from what the service had been told, on the legs that both have."""

    leg_count: int
    """The number of legs that differ."""
    legs: list[LegDifference]
    """The 100 that differ most, the largest first. `GET N/legs` shows `unexplained` for all."""
