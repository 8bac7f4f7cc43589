"""The parameter by which a route learns who is calling."""

from typing import Annotated

from fastapi import Depends, Request

from app.access.models import Caller


async def _caller(request: Request) -> Caller:
    caller: Caller = request.scope["caller"]
    return caller


TheCaller = Annotated[Caller, Depends(_caller)]
