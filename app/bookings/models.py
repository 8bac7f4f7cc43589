"""A booking as it is requested and as it is shown, and the refusal of one."""

from datetime import datetime
from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.availability.models import Answer
from app.errors import ConflictError
from app.formats.base import Document, Reply
from app.formats.fields import Flag, Id, Instant, PartySize
from app.formats.limits import MAX_PARTY_SIZE
from app.formats.options import MomentFields
from app.overrides.models import OverrideNote
from app.uploads.catalogue import CatalogueChange
from app.web.problem_documents import ProblemDocument
from bidprice.controls.base import Reason


class BookingRequest(MomentFields):
    """A request to sell a product to a party."""

    id: Id
    """The caller's own reference. Sending it again sells nothing more."""
    product: Id
    seats: PartySize = 1
    force: Flag = False
    """Records a sale made elsewhere, whatever the prices and seats left."""
    occurred_at: Instant | None = None
    """When a forced sale was made at its source. It moves the count only if the newest snapshot's
    `as_of` is earlier. The default is now."""

    @model_validator(mode="after")
    def _only_the_past_is_forced(self) -> Self:
        if self.occurred_at and not self.force:
            raise ValueError("occurred_at is for a sale that was made elsewhere, so it needs force")
        return self


class CancellationRequest(Document):
    """How much of a booking is cancelled, and when."""

    # The route was released without a query, and so ignoring whatever was sent in one.
    model_config = ConfigDict(extra="ignore")

    seats: int | None = Field(None, ge=1, le=MAX_PARTY_SIZE)
    """How many of the party cancel. The default is all who are left. With this, send an
    Idempotency-Key, so that a repeat cancels no more."""
    occurred_at: Instant | None = None
    """When it happened at its source. It moves the count only if the newest snapshot's `as_of` is
    earlier. The default is now."""


class Booking(Reply):
    """A sale, with the fare, the refund share and the bid price at which it was made."""

    id: str
    product: str
    seats: int
    """The party as it was sold."""
    cancelled_seats: int
    """How many of the party have cancelled."""
    force: bool
    status: Literal["confirmed", "cancelled"]
    """It is `confirmed` until the whole party has cancelled."""
    legs: list[str]
    fare: float
    """Per seat, at the time of sale."""
    refund: float
    """The share of the fare that is returned on a cancellation, as it was at the time of sale."""
    refunded: float | None
    """The amount returned for all the seats cancelled; null until one is."""
    bid_price: float | None
    """At the time of sale; null if a forced sale had no price."""
    run: str | None
    occurred_at: datetime | None
    """When a forced sale was made, if its source said so."""
    warnings: list[str]
    """About the sale and its cancellations: that a snapshot may have counted one already, say."""
    created_at: datetime
    created_by: str
    cancelled_at: datetime | None
    cancelled_by: str | None


class ClosedError(ConflictError):
    """The product is not for sale to this party now."""

    def __init__(self, product: str, answer: Answer) -> None:
        super().__init__(f"Product {product!r} cannot be sold: {answer['reason']}.")
        self.answer = answer


class ClosedDocument(ProblemDocument):
    """A refused sale, with the answer that availability would have given."""

    reason: Reason
    fare: float | None
    bid_price: float | None
    seats_available: int
    adjusted_fare: float | None = None
    catalogue_change: CatalogueChange | None = None
    overrides: list[OverrideNote] = []  # noqa: RUF012
