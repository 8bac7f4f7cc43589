"""The settings for estimating a forecast from a booking history."""

from typing import Annotated

from pydantic import Field

from app.formats.base import Document
from app.formats.limits import MAX_DAYS


class Estimation(Document):
    half_life: Annotated[float, Field(ge=0.5, le=100_000)] | None = None
    """The weight of a departure halves with every so many later ones. By default all are equal."""
    unconstrain: bool = True
    """False takes sales as the demand, closed or not."""
    days_prior: Annotated[float, Field(gt=0, le=MAX_DAYS)] | None = None
    """Forecast only the demand from so many days before departure. Not for dated legs."""
