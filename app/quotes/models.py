"""A quote as it is requested and as it is shown."""

from typing import Annotated, Self

from pydantic import Field, Strict, model_validator

from app.formats.base import Reply
from app.formats.fields import WHOLE, Flag, Id, LegIds, PartySize
from app.jobs.models import Job, JobRequest
from bidprice.controls.base import Reason
from bidprice.methods.options import MAX_SEED, Options

KIND = "quote"
#: Workers take quotes before runs, so a quote must be short.
_MAX_SAMPLES = 4_096


class QuoteRequest(JobRequest):
    """Asks for a group's min fare: on a product, or on any itinerary given as its legs."""

    product: Id | None = None
    legs: LegIds | None = None
    seats: PartySize = 1
    samples: Annotated[int, Strict(), Field(ge=1, le=_MAX_SAMPLES), WHOLE] = Options.samples
    seed: Annotated[int, Strict(), Field(ge=0, le=MAX_SEED), WHOLE] = Options.seed
    fare_families: Flag | None = None
    """Whether the customers displaced buy the cheapest open class of their fare family. The default
    is true if the forecast has frat5."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.product is None) == (self.legs is None):
            raise ValueError("give either product or legs")
        return self


class LeastFare(Reply):
    """The min fare at which a group pays for the revenue that it displaces."""

    fare: float | None
    """For each member of the group. Null if the group cannot go."""
    std_error: float | None
    total: float | None
    """For the whole group: the revenue that it is expected to displace, plus its expected
    refunds."""
    reason: Reason
    """`open`, or why the group cannot go: `sold_out`, `departed` or `not_on_sale`."""


class Quote(Job):
    """A job that works out a group's min fare."""

    product: str | None = None
    legs: list[str] | None = None
    seats: int
    fare_families: bool = False
    result: LeastFare | None = None
    """The min fare, once the quote has succeeded; null in a list."""
