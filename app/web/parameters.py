"""Parameters that several routes share."""

from datetime import datetime
from typing import Annotated, Any

import orjson
from fastapi import Depends, Path, Query, Request, Response
from pydantic import Field

from app.formats.base import Document
from app.formats.fields import NETWORK_NAME, PRINTABLE
from app.runtime.clock import utc_now
from app.runtime.metrics import Metrics
from app.storage.database import Database
from app.storage.paging import Window

#: The max size of a page, which is built whole in memory.
MAX_ROWS = 10_000
#: The size of a page unless one is asked for: enough for a screen, and quick to fetch.
_DEFAULT_ROWS = 100
#: The max length of an id in a path. Nothing that is stored has a longer one.
_MAX_ID_LENGTH = 200


def provided(kind: type) -> Any:
    """Marks a route's parameter as the process's part of this class, from `state.parts`."""

    async def find(request: Request) -> object:
        return request.app.state.parts[kind]

    return Depends(find)


async def _now() -> datetime:
    return utc_now()


async def _actor(request: Request) -> str:
    return str(request.scope["caller"].name)


async def _content(request: Request) -> bytes:
    return await request.body()


class PageQuery(Document):
    limit: int | None = Field(None, ge=1, le=MAX_ROWS)
    """The most items in a page. The default is 100."""
    cursor: str | None = None
    """The `next` of the page before."""

    @property
    def window(self) -> Window:
        return Window(self.limit or _DEFAULT_ROWS, self.cursor)


TheDatabase = Annotated[Database, provided(Database)]
TheMetrics = Annotated[Metrics, provided(Metrics)]
Now = Annotated[datetime, Depends(_now)]
Actor = Annotated[str, Depends(_actor)]
#: The body unparsed, so that a large one is read off the event loop.
Content = Annotated[bytes, Depends(_content)]
Paging = Annotated[PageQuery, Query()]
NetworkName = Annotated[str, Path(pattern=NETWORK_NAME, examples=["demo"])]
PathId = Annotated[str, Path(min_length=1, max_length=_MAX_ID_LENGTH, pattern=PRINTABLE)]


def json_bytes(content: Any) -> bytes:
    return orjson.dumps(content, option=orjson.OPT_UTC_Z)


def json_response(content: Any) -> Response:
    """A JSON reply of plain values that are known to fit the route's model.

    It skips FastAPI's check against the model, which is slow for many values.
    """
    return Response(json_bytes(content), media_type="application/json")


def takes(schema: str) -> dict[str, Any]:
    """Describes, for the spec, a body that the route reads as `Content`."""
    content = {"application/json": {"schema": {"$ref": f"#/components/schemas/{schema}"}}}
    return {"requestBody": {"required": True, "content": content}}
