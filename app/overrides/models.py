"""An override as it is requested, as it is stored, and as it is noted in an answer."""

from datetime import datetime
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, Strict, StringConstraints, model_validator
from typing_extensions import TypedDict

from app.formats.base import Document, Reply
from app.formats.fields import PRINTABLE, Id, Instant
from app.formats.limits import MAX_MONEY

Kind: TypeAlias = Literal["floor", "ceiling", "multiplier", "close"]

#: A larger multiplier is more likely a price or a percentage, sent by mistake.
_MAX_MULTIPLIER = 100
#: Every answer that an override applies to repeats its reason, so the reason must be short.
_MAX_REASON_LENGTH = 500


class OverrideRequest(Document):
    """A floor, ceiling or multiplier takes a leg and a value. A closure takes a product."""

    kind: Kind
    leg: Id | None = None
    product: Id | None = None
    value: Annotated[float, Strict(), Field(ge=0, le=MAX_MONEY)] | None = None
    reason: Annotated[
        str,
        StringConstraints(
            strip_whitespace=True, min_length=1, max_length=_MAX_REASON_LENGTH, pattern=PRINTABLE
        ),
    ]
    author: Id | None = None
    """Who decided on the override. The default is the name of the key."""
    expires_at: Instant

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        on_product = self.product is not None and self.leg is None and self.value is None
        on_leg = self.product is None and self.leg is not None and self.value is not None
        if self.kind == "close" and not on_product:
            raise ValueError("close takes a product, and no leg or value")
        if self.kind != "close" and not on_leg:
            raise ValueError(f"a {self.kind} takes a leg and a value, and no product")
        if self.kind == "multiplier" and (self.value or 0) > _MAX_MULTIPLIER:
            raise ValueError(f"the value of a multiplier is at most {_MAX_MULTIPLIER}")
        return self


class Override(Reply):
    """An analyst's adjustment to a leg's bid price, or closure of a product."""

    id: str
    kind: Kind
    leg: str | None
    product: str | None
    value: float | None
    reason: str
    author: str
    expires_at: datetime
    status: Literal["active", "expired", "removed"]
    created_at: datetime
    created_by: str
    removed_at: datetime | None
    removed_by: str | None


class OverrideNote(TypedDict):
    """An override as it is noted in an answer that it applies to."""

    id: str
    kind: Kind
    leg: str | None
    value: float | None
    reason: str
    author: str
    expires_at: datetime
