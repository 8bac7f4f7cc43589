"""What the inventory's routes are given: the networks in memory, and the legs and moment wanted."""

from typing import Annotated

from fastapi import Header, Query
from pydantic import ConfigDict, Field

from app.formats.fields import Id
from app.formats.options import MomentQuery
from app.inventory.live import LiveInventories
from app.inventory.movements import MAX_NAMED_LEGS
from app.web.parameters import provided

#: A query's `leg`, which may be repeated.
SomeLegs = Annotated[list[Id], Field(default_factory=list, max_length=MAX_NAMED_LEGS)]


class InventoryQuery(MomentQuery):
    """The legs to show, and the moment of `authorized`, which matters only with no-shows."""

    # These routes were released without a query, and so ignoring whatever was sent in one.
    model_config = ConfigDict(extra="ignore")

    leg: SomeLegs
    """Show only this leg. Repeat it for several."""


TheLiveInventories = Annotated[LiveInventories, provided(LiveInventories)]
TheSelection = Annotated[InventoryQuery, Query()]
IfMatch = Annotated[
    str | None,
    Header(
        alias="If-Match",
        description="The ETag of the inventory as it was read: of all legs, or of those corrected.",
    ),
]
