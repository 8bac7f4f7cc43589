"""Requests for availability, offers and price curves, and their replies."""

from datetime import datetime
from typing import Annotated, NotRequired, Self

from pydantic import ConfigDict, Field, model_validator, with_config
from typing_extensions import TypedDict

from app.formats.base import Document, Reply
from app.formats.fields import Id, LegIds, Money, PartySize, SeatsLeft, at_most
from app.formats.limits import MAX_BATCH_SIZE, MAX_PARTY_SIZE
from app.formats.options import MomentFields, MomentQuery
from app.overrides.models import OverrideNote
from app.uploads.catalogue import CatalogueChange
from bidprice.controls.base import Reason


@with_config(ConfigDict(use_attribute_docstrings=True))
class Answer(TypedDict):
    """Whether a party may buy a product or itinerary, and why."""

    available: bool
    fare: float | None
    """Per seat, at the moment asked about; null for an unknown product."""
    bid_price: float | None
    """Per seat: summed over the legs and averaged over the party. Null if the party cannot go."""
    seats_available: int
    """The largest party that would be accepted now."""
    reason: Reason
    adjusted_fare: NotRequired[float]
    """What must cover the bid price, present only where that may differ from the fare: under
    fare_families, and where an expected refund lowers it. A fare of 100 that is refunded in full
    and used 60% of the time counts as 60."""
    overrides: NotRequired[list[OverrideNote]]
    """The overrides that apply to the product or its legs. Present only if there are any."""
    catalogue_change: NotRequired[CatalogueChange]
    """What the newest snapshot has done to this product since the active run, if anything. A
    product that is `repriced` sells on the run's terms, and the others are closed."""


class AvailabilityQuery(MomentQuery):
    product: Id
    seats: int = Field(1, ge=1, le=MAX_PARTY_SIZE)
    """The size of the party."""
    id: Id | None = None
    """Under pac, requests and bookings with the same id and product get the same random draw."""


class Question(Document):
    """A product, or any itinerary as its legs and a fare."""

    product: Id | None = None
    legs: LegIds | None = None
    fare: Money | None = None
    seats: PartySize = 1
    id: Id | None = None
    """Under pac, requests and bookings with the same id and product get the same random draw."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        by_product = self.product is not None
        if by_product != (self.legs is None) or by_product != (self.fare is None):
            raise ValueError("give either product, or both legs and fare")
        return self


class AvailabilityFields(MomentFields):
    """The moment and the seat counts for which availability is asked."""

    remaining: dict[Id, SeatsLeft] | None = None
    """Capacity less seats booked, on some legs, to use in place of the stored counts. It is
    negative on a leg that is oversold. A leg that is gone, or has no capacity, stays closed."""


class Questions(AvailabilityFields):
    """A batch of availability requests, each answered on its own."""

    requests: Annotated[list[Question], at_most(MAX_BATCH_SIZE)]


class OfferRequest(AvailabilityFields):
    """Asks which products to show: of a segment of the active run's forecast, or of a list."""

    segment: Id | None = None
    products: Annotated[list[Id], at_most(MAX_BATCH_SIZE)] | None = None
    seats: PartySize = 1

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.segment is None) == (self.products is None):
            raise ValueError("give either segment or products")
        return self


class ProductAnswer(Answer):
    product: str


class Basis(Reply):
    """The run that answers come from, and how fresh its prices and the seat counts are."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=False)

    run: str | None
    prices_computed_at: datetime | None
    seats_age_seconds: int
    """0 while the database answers. In an outage, how long seat counts have gone unread."""
    stale_catalogue: bool = False
    """Present, and true, only while the newest snapshot has other products than the active run."""
    warnings: list[str] = []  # noqa: RUF012
    """Present only if `remaining` names a leg that is not being served."""


class Offer(Basis):
    offered: list[str]
    """The products to show."""
    results: list[ProductAnswer]
    """For every product considered, what availability would answer."""


class SingleAnswer(Answer):
    run: str | None
    prices_computed_at: datetime | None
    seats_age_seconds: int
    stale_catalogue: NotRequired[bool]


class Answers(Basis):
    results: list[Answer]


class PriceCurve(Reply):
    """One leg's bid price for each number of seats left."""

    leg: str
    remaining: int
    """With no-shows, seats left here count up to the authorised level of the moment."""
    prices: list[float]
    """`prices[x - 1]` is the price of one seat with x left. Empty if the leg has no prices."""


class PriceCurves(Reply):
    run: str
    items: list[PriceCurve]
    next: str | None
