"""Whether a request's caller is still there, for a route that has had to wait in its thread."""

from collections.abc import Callable
from time import monotonic
from typing import Annotated

from anyio import from_thread
from fastapi import Depends, HTTPException, Request

#: Work that has taken less does not ask, since asking waits for the event loop, under a lock.
_BRIEF_SECONDS = 0.1


async def _caller_check(request: Request) -> Callable[[], None]:
    started = monotonic()

    def require_caller() -> None:
        if monotonic() - started > _BRIEF_SECONDS and from_thread.run(request.is_disconnected):
            raise HTTPException(400, "The caller left while this waited, and nothing was done.")

    return require_caller


#: A function that raises HTTPException if the caller has left. The body must have been read.
CallerCheck = Annotated[Callable[[], None], Depends(_caller_check)]
