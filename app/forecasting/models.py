"""The settings for estimating a forecast from a booking history."""

from typing import Annotated

from pydantic import Field

from app.formats.base import Document
from app.formats.limits import MAX_DAYS

#: In departures. At this half-life the latest already has three quarters of all the weight.
_MIN_HALF_LIFE = 0.5
#: Far longer than any history, so the weights are as good as equal.
_MAX_HALF_LIFE = 100_000


class Estimation(Document):
    half_life: Annotated[float, Field(ge=_MIN_HALF_LIFE, le=_MAX_HALF_LIFE)] | None = None
    """How fast old departures lose weight: at 10, one that is 10 before the latest counts half.
    By default all count equally."""
    unconstrain: bool = True
    """Whether to estimate the demand lost while a product was closed. False takes sales for it."""
    days_prior: Annotated[float, Field(gt=0, le=MAX_DAYS)] | None = None
    """Forecast only the demand from so many days before departure. Not for dated legs."""
