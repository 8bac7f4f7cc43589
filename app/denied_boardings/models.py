"""The passengers who showed up, and those of them who are denied boarding."""

from typing import Self

from pydantic import model_validator

from app.formats.base import Document, Reply
from app.formats.fields import Id, Seats


class ShownParty(Document):
    """Passengers of a product or, if they name none, on one leg."""

    product: Id | None = None
    leg: Id | None = None
    seats: Seats = 1
    id: Id | None = None
    """The caller's own reference, which comes back with a denial."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.product is None) == (self.leg is None):
            raise ValueError("give either product or leg")
        return self


class Shown(Document):
    """The passengers who showed up for departure."""

    passengers: list[ShownParty]
    """Everyone who showed up. Among those of one product, the last listed are denied first."""


class Denial(Reply):
    """The passengers of one entry who are denied boarding, and what that costs."""

    product: str | None
    leg: str | None
    id: str | None
    seats: int
    """How many of that entry's passengers are denied."""
    cost: float


class Denials(Reply):
    """All who are denied boarding, and the total cost."""

    denied: list[Denial]
    cost: float
