"""The route for following a network's changes."""

import re
from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import Field

from app.access.authorized_route import AuthorizedRoute
from app.events.feed import EventFeed
from app.events.models import Events
from app.events.store import LATEST
from app.formats.base import Document
from app.web.parameters import MAX_ROWS, NetworkName, provided
from bidprice.errors import InputError

router = APIRouter(prefix="/v1/networks/{network}", tags=["Events"], route_class=AuthorizedRoute)

#: The max time that a reply may be held, as for a job.
_MAX_WAIT_SECONDS = 3600
#: An event's number. 17 digits cannot overflow a BIGINT.
_CURSOR = re.compile(r"[0-9]{1,17}")

TheFeed = Annotated[EventFeed, provided(EventFeed)]


class EventQuery(Document):
    after: str = "0"
    """The `next` of the reply before, or `latest` for only what is still to come. The default is
    the beginning."""
    wait: float = Field(0, ge=0, le=_MAX_WAIT_SECONDS)
    """Hold the reply up to so many seconds, until there is an event."""
    limit: int = Field(100, ge=1, le=MAX_ROWS)
    """The most events in a reply."""


@router.get("/events")
async def list_events(
    feed: TheFeed, network: NetworkName, query: Annotated[EventQuery, Query()], request: Request
) -> Events:
    """What changed, in order: activations, uploads, overrides, and legs that close or reopen."""
    if query.after != LATEST and not _CURSOR.fullmatch(query.after):
        raise InputError.at("after", f"is neither {LATEST} nor a cursor that this route gave out")
    return await feed.wait(network, query.after, query.limit, query.wait, request.is_disconnected)
