"""An override as it is requested, as it is stored, and as it is noted in an answer."""

from datetime import datetime
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, Strict, StringConstraints, model_validator
from typing_extensions import TypedDict

from app.formats.base import Document, Reply
from app.formats.fields import PRINTABLE, Id, Instant
from app.formats.limits import MAX_MONEY

Kind: TypeAlias = Literal["floor", "ceiling", "multiplier", "close"]

_MAX_MULTIPLIER = 100


class OverrideRequest(Document):
    """A floor, ceiling or multiplier takes a leg and a value. A closure takes a product."""

    kind: Kind
    leg: Id | None = None
    product: Id | None = None
    value: Annotated[float, Strict(), Field(ge=0, le=MAX_MONEY)] | None = None
    reason: Annotated[
        str,
        StringConstraints(strip_whitespace=True, min_length=1, max_length=500, pattern=PRINTABLE),
    ]
    author: Id | None = None
    """The default is the name of the key."""
    expires_at: Instant

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = (self.leg is not None, self.value is not None, self.product is not None)
        if self.kind == "close" and given != (False, False, True):
            raise ValueError("close takes a product, and no leg or value")
        if self.kind != "close" and given != (True, True, False):
            raise ValueError(f"a {self.kind} takes a leg and a value, and no product")
        if self.kind == "multiplier" and (self.value or 0) > _MAX_MULTIPLIER:
            raise ValueError(f"the value of a multiplier is at most {_MAX_MULTIPLIER}")
        return self


class Override(Reply):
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
    id: str
    kind: Kind
    leg: str | None
    value: float | None
    reason: str
    author: str
    expires_at: datetime
