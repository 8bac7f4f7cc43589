"""Snapshots and forecasts as callers write them.

Rows are slotted dataclasses because there can be a million of them.
"""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, StringConstraints, Tag
from pydantic.dataclasses import dataclass

from app.formats.base import CLOSED, Document
from app.formats.fields import (
    Days,
    Id,
    Instant,
    Label,
    Money,
    PartySize,
    Periods,
    Quantity,
    Seats,
    Share,
    at_most,
)
from app.formats.limits import MAX_LEGS, MAX_PATH_LEGS, MAX_PRODUCTS, MAX_SEGMENTS

Shares = Annotated[list[Share], Field(min_length=1)]
DaysKey = Annotated[str, StringConstraints(pattern=r"^[0-9]{1,4}(\.[0-9]{1,6})?$")]
SizeKey = Annotated[str, StringConstraints(pattern=r"^([1-9][0-9]{0,2}|1000)$")]
ShareOverTime = Annotated[
    Annotated[Share, Tag("[one]")] | Annotated[Shares, Tag("[list]")],
    Discriminator(lambda value: "[list]" if isinstance(value, list) else "[one]"),
]


@dataclass(slots=True, config=CLOSED)
class Leg:
    """A perishable resource: one cabin of one flight, a train section, a room night."""

    id: Id
    capacity: Seats
    """Physical seats."""
    booked: Seats | None = None
    """Seats held. The default, and the least value, is the sum over the leg's products."""
    departs_at: Instant | None = None
    """On all legs or on none."""
    origin: Label | None = None
    destination: Label | None = None
    cabin: Label | None = None
    max_authorized: Seats | None = None
    """With no-shows, the most seats that may be booked. At least the capacity."""


@dataclass(slots=True, config=CLOSED)
class Product:
    """A set of legs sold at a fare."""

    id: Id
    legs: Annotated[list[Id], Field(min_length=1, max_length=MAX_PATH_LEGS)]
    fare: Money
    fare_class: Label | None = None
    booked: Seats = 0
    """Reservations held."""
    units: PartySize = 1
    """Seats that one customer takes on each leg."""
    show_up: ShareOverTime = 1.0
    """The chance that a reservation shows up, or a list for equal parts of the booking time."""
    denied_cost: Money | None = None
    """The cost of a denied boarding. Required when show_up is below 1."""
    family: Label | None = None
    """Under fare_families, keeps products on the same legs apart: none buys down to another's."""

    @property
    def chances(self) -> list[float]:
        return self.show_up if isinstance(self.show_up, list) else [self.show_up]

    @property
    def may_not_show(self) -> bool:
        return min(self.chances) < 1


class Snapshot(Document):
    """The network and its seats at one instant."""

    legs: Annotated[list[Leg], Field(min_length=1), at_most(MAX_LEGS)]
    products: Annotated[list[Product], at_most(MAX_PRODUCTS)]
    as_of: Instant | None = None
    """When the seats were counted. The default is when the snapshot is received."""
    currency: Label | None = None
    description: Label | None = None
    """A line that the dashboard shows with the network."""


@dataclass(slots=True, config=CLOSED)
class Demand:
    """The requests still to come for one product."""

    product: Id
    mean: Quantity | None = None
    """Requests still to come at the forecast's start."""
    sd: Quantity | None = None
    distribution: Literal["poisson", "negative_binomial", "normal", "gamma", "empirical"] | None = (
        None
    )
    """The default is Poisson without sd, negative binomial when sd² > mean, and else normal."""
    values: Annotated[list[Quantity], Field(min_length=1)] | None = None
    """Empirical totals, aligned by position across products."""
    curve: Id | None = None
    """The name of a booking curve. The default is an even rate."""
    party_sizes: Annotated[dict[SizeKey, Share], Field(min_length=1)] | None = None
    """The share of requests for each size of party."""
    probabilities: Shares | None = None
    """With periods: the chance of a request in each, or in each of some equal blocks."""


@dataclass(slots=True, config=CLOSED)
class Segment:
    """Customers who choose among products by the multinomial logit rule."""

    id: Id
    weights: dict[Id, Quantity]
    no_purchase: Quantity
    mean: Quantity | None = None
    curve: Id | None = None
    probabilities: Shares | None = None


class Forecast(Document):
    """Demand for a snapshot's products. A product left out has none, and can still be sold."""

    demand: Annotated[list[Demand], at_most(MAX_PRODUCTS)] | None = None
    segments: Annotated[list[Segment], at_most(MAX_SEGMENTS)] | None = None
    as_of: Instant | None = None
    """The forecast's start, where legs have dates. The default is when it is received."""
    curves: dict[Id, Annotated[dict[DaysKey, Share], Field(min_length=1)]] | None = None
    """For each curve, the share booked by so many days before departure."""
    horizon_days: Annotated[Days, Field(gt=0)] | None = None
    """The forecast's start in days before departure, where legs have no dates."""
    periods: Periods | None = None
    correlation: Share | None = None
    """Between any two products' totals, through one common factor."""

    def curves_in_use(self) -> dict[str, dict[str, float]]:
        entries: list[Demand | Segment] = [*(self.demand or []), *(self.segments or [])]
        used = {entry.curve for entry in entries}
        return {name: points for name, points in (self.curves or {}).items() if name in used}


class Problem(Document):
    snapshot: Snapshot
    forecast: Forecast


def plain(document: Document) -> dict[str, Any]:
    """A document as JSON values, without the fields that are at their defaults."""
    return document.model_dump(mode="json", exclude_defaults=True)


def to_json(document: Document) -> bytes:
    return document.model_dump_json(exclude_defaults=True).encode()
