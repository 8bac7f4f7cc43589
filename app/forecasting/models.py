"""The settings for estimating a forecast from a booking history."""

from typing import Annotated, Literal

from pydantic import Field

from app.formats.base import Document
from app.formats.fields import Day, Id
from app.formats.limits import MAX_DAYS

#: In departures. At this half-life the latest already has three quarters of all the weight.
_MIN_HALF_LIFE = 0.5
#: Far longer than any history, so the weights are as good as equal.
_MAX_HALF_LIFE = 100_000
#: Dates of events: ten years of weekly ones.
_MAX_EVENTS = 520

Events = Annotated[list[Id], Field(max_length=_MAX_EVENTS)]


class Estimation(Document):
    half_life: Annotated[float, Field(ge=_MIN_HALF_LIFE, le=_MAX_HALF_LIFE)] | None = None
    """How fast old departures lose weight: at 10, one that is 10 before the latest counts half.
    By default all count equally."""
    unconstrain: bool = True
    """Whether to estimate the demand lost while a product was closed. False takes sales for it."""
    days_prior: Annotated[float, Field(gt=0, le=MAX_DAYS)] | None = None
    """Forecast only the demand from so many days before departure. Not for dated legs."""
    cumulative: bool = False
    """Whether each count is of all the bookings so far, and not of its interval alone."""
    missing: Literal["no-sale", "not-on-sale"] | None = None
    """What it means that a product has no row on a departure. The default is no-sale if the table
    has no row of 0 bookings, and otherwise not-on-sale."""
    departure: Day | None = None
    """Forecast for a departure on this date, such as 2027-07-01. Not for dated legs."""
    event: Events = []  # noqa: RUF012
    """A holiday or event, as NAME=2027-03-26 or NAME=2027-03-26..2027-03-29. List its past dates
    too, under the same name."""
