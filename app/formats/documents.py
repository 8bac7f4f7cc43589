"""Snapshots and forecasts as callers write them.

Rows are slotted dataclasses because there can be a million of them.
"""

import re
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Discriminator, Field, Strict, StringConstraints, Tag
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
from app.formats.limits import (
    MAX_FRAT5,
    MAX_LEGS,
    MAX_PATH_LEGS,
    MAX_POINTS,
    MAX_PRODUCTS,
    MAX_SEGMENTS,
)

Shares = Annotated[list[Share], Field(min_length=1)]
#: The decimals that a `DaysKey` may have. A millionth of a day is under a tenth of a second.
DAYS_DECIMALS = 6
#: Days before departure, as text because JSON's keys are text. `days_key` writes one.
DaysKey = Annotated[str, StringConstraints(pattern=r"^[0-9]{1,4}(\.[0-9]{1,6})?$")]
#: The size of a party, from 1 to 1000, as a JSON key.
SizeKey = Annotated[str, StringConstraints(pattern=r"^([1-9][0-9]{0,2}|1000)$")]
#: The multiple of the cheapest fare that half of a family's customers would pay.
Frat5 = Annotated[float, Strict(), Field(gt=1, le=MAX_FRAT5)]


#: The tag of each form but the plain number.
_FORMS: dict[type, str] = {list: "[list]", dict: "[days]"}


def _form_of(value: object) -> str:
    return _FORMS.get(type(value), "[one]")


# One figure, a list for equal parts of the time, or a mapping by days before departure. The tags
# keep pydantic from reporting a fault once for each form.
ShareOverTime = Annotated[
    Annotated[Share, Tag("[one]")]
    | Annotated[Shares, Tag("[list]")]
    | Annotated[dict[DaysKey, Share], Field(min_length=1), at_most(MAX_POINTS), Tag("[days]")],
    Discriminator(_form_of),
]
MoneyOverTime = Annotated[
    Annotated[Money, Tag("[one]")]
    | Annotated[list[Money], Field(min_length=1), Tag("[list]")]
    | Annotated[dict[DaysKey, Money], Field(min_length=1), at_most(MAX_POINTS), Tag("[days]")],
    Discriminator(_form_of),
]
Frat5OverTime = Annotated[
    Annotated[Frat5, Tag("[one]")]
    | Annotated[dict[DaysKey, Frat5], Field(min_length=1), at_most(MAX_POINTS), Tag("[days]")],
    Discriminator(
        _form_of,
        custom_error_type="frat5_form",
        custom_error_message="must be a number, or be given by days before departure; not a list",
    ),
]
OverTime: TypeAlias = float | list[float] | dict[str, float]

#: The media type of a snapshot with a fare or show_up in a form that release 0.1.0 did not have.
#: Under `application/json`, a reply keeps the types that were released.
OVER_TIME_MEDIA_TYPE = "application/vnd.bidprice.over-time+json"
#: Those forms in the text of `to_json`. Within a string, the quotes would be escaped.
_OVER_TIME = re.compile(rb'"fare":[\[{]|"show_up":\{')


@dataclass(slots=True, config=CLOSED)
class Leg:
    """A perishable resource: one cabin of one flight, a train section, a room night."""

    id: Id
    capacity: Seats
    """Physical seats."""
    booked: Seats | None = None
    """Seats held. The default, which is also the minimum, is the sum over the leg's products."""
    departs_at: Instant | None = None
    """When the leg departs. Give it for all legs or for none."""
    origin: Label | None = None
    destination: Label | None = None
    cabin: Label | None = None
    max_authorized: Seats | None = None
    """With no-shows, the maximum seats that may be booked. It is at least the capacity."""


@dataclass(slots=True, config=CLOSED)
class Product:
    """A set of legs sold at a fare."""

    id: Id
    legs: Annotated[list[Id], Field(min_length=1, max_length=MAX_PATH_LEGS)]
    fare: MoneyOverTime
    """For one customer. A list gives it for equal parts of the booking time. A mapping gives it
    from so many days before departure: {"330": 89, "21": 129} is 89 until 21 days out, then 129."""
    fare_class: Label | None = None
    booked: Seats = 0
    """Reservations held."""
    units: PartySize = 1
    """Seats that one customer takes on each leg."""
    show_up: ShareOverTime = 1.0
    """The probability that a reservation shows up. A list gives it by time of booking, in equal
    parts: [0.8, 0.95] is 0.8 in the first half of the booking time and 0.95 in the second. A
    mapping such as {"30": 0.5, "0": 0.92} gives the probability that a reservation still held so
    many days before departure is used: 92% of those held at departure turn up, and the others
    cancel sooner."""
    denied_cost: Money | None = None
    """The cost of a denied boarding. Required when show_up is below 1."""
    family: Label | None = None
    """Under fare_families, separates products on the same legs: customers buy down only within
    a family."""
    refund: Share = 0.0
    """The share of the fare that is returned on a cancellation or no-show."""
    min_advance_days: Days | None = None
    """The product is on sale until so many days before departure."""
    max_advance_days: Days | None = None
    """The product is on sale from so many days before departure."""
    series: Id | None = None
    """The name under which its history is kept, which it shares with the same product on other
    dates. The default is its id."""

    @property
    def may_not_show(self) -> bool:
        show_up = self.show_up
        return show_up < 1 if isinstance(show_up, float) else min(every_value(show_up)) < 1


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
    """Scenarios of total demand. The nth values of all products make up one scenario."""
    curve: Id | None = None
    """The name of a booking curve. The default is an even rate."""
    party_sizes: Annotated[dict[SizeKey, Share], Field(min_length=1)] | None = None
    """The share of requests for each size of party."""
    probabilities: Shares | None = None
    """With periods, the probability of a request in each period. A shorter list covers equal
    blocks: with 100 periods, [0.1, 0.3] is 0.1 in each of the first 50 and 0.3 in the rest."""
    frat5: Frat5OverTime | None = None
    """On the cheapest class of a family, whose demand is then that of the whole family: the
    multiple of its fare that half of the customers would pay. A mapping gives it by days before
    departure. It implies fare_families."""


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
    """The correlation between any two products' total demands, through one common factor."""

    def curves_in_use(self) -> dict[str, dict[str, float]]:
        """The curves that some demand or segment names."""
        entries: list[Demand | Segment] = [*(self.demand or []), *(self.segments or [])]
        used = {entry.curve for entry in entries}
        return {name: points for name, points in (self.curves or {}).items() if name in used}


class Problem(Document):
    snapshot: Snapshot
    forecast: Forecast


def every_value(figure: OverTime) -> list[float]:
    """All the values that a figure takes, whichever of its forms it is in."""
    if isinstance(figure, dict):
        return list(figure.values())
    return figure if isinstance(figure, list) else [figure]


def by_part(figure: OverTime) -> list[float]:
    """A figure over equal parts of the time. Of one given by days, that is only the earliest."""
    if isinstance(figure, dict):
        return [figure[max(figure, key=float)]]
    return figure if isinstance(figure, list) else [figure]


def by_days(figure: OverTime | None) -> dict[float, float] | None:
    """A figure's points by days before departure, if it is given so and does change."""
    if not isinstance(figure, dict) or len(set(figure.values())) == 1:
        return None
    return {float(days): value for days, value in figure.items()}


def days_key(days: float) -> str:
    """Days before departure as a curve's `DaysKey`: 30.0 is "30", and 0.25 is "0.25"."""
    return f"{days:.{DAYS_DECIMALS}f}".rstrip("0").rstrip(".")


def plain(document: Document) -> dict[str, Any]:
    """A document as JSON values, without the fields that are at their defaults."""
    return document.model_dump(mode="json", exclude_defaults=True)


def snapshot_media_type(content: bytes) -> str:
    """The media type of a snapshot that `to_json` wrote."""
    return OVER_TIME_MEDIA_TYPE if _OVER_TIME.search(content) else "application/json"


def to_json(document: Document) -> bytes:
    """A document as JSON text, without the fields that are at their defaults."""
    return document.model_dump_json(exclude_defaults=True).encode()
