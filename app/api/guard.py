"""What every route does before its own work: checks the key, and reads a body of bounded size."""

import zlib
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute

from app.access.keys import Caller, Role
from app.access.roles import ROLES
from app.formats.limits import MAX_BYTES, MAX_UPLOAD_BYTES, megabytes

#: The routes whose bodies may be large.
_UPLOADS = ("post_snapshot", "post_forecast", "post_upload", "post_forecast_from_history")


class GuardedRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, name, roles = super().get_route_handler(), self.name, ROLES[self.name]
        limit = MAX_UPLOAD_BYTES if name in _UPLOADS else MAX_BYTES

        async def guarded(request: Request) -> Response:
            request.scope["operation"] = name
            if roles is not None:
                _admit(request.scope["caller"], roles)
            return await handle(_BoundedRequest(request, limit))

        return guarded


def _admit(caller: Caller | None, roles: frozenset[Role]) -> None:
    if caller is None:
        detail = "This needs a valid key, as `Authorization: Bearer KEY`."
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
    if caller.role not in roles:
        needed = " or ".join(sorted(roles))
        raise HTTPException(403, f"This needs the role {needed}, and the key's is {caller.role}.")


class _BoundedRequest(Request):
    def __init__(self, request: Request, limit: int) -> None:
        super().__init__(request.scope, request.receive)
        self._limit = limit

    async def body(self) -> bytes:
        if not hasattr(self, "_body"):
            self._body = await self._read()
        return self._body

    async def _read(self) -> bytes:
        encoding = self.headers.get("Content-Encoding", "identity").lower()
        if encoding not in ("identity", "gzip"):
            raise HTTPException(415, "The only Content-Encoding understood is gzip.")
        self._check(int(self.headers.get("Content-Length", 0)))
        chunks, size = [], 0
        async for chunk in self.stream():
            self._check(size := size + len(chunk))
            chunks.append(chunk)
        content = b"".join(chunks)
        return await run_in_threadpool(self._unzip, content) if encoding == "gzip" else content

    def _unzip(self, content: bytes) -> bytes:
        unzipper = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)
        try:
            plain = unzipper.decompress(content, self._limit + 1)
        except zlib.error:
            raise HTTPException(400, "The body is not gzip.") from None
        self._check(len(plain))
        if not unzipper.eof or unzipper.unused_data:
            raise HTTPException(400, "The body is not one whole gzip stream.")
        return plain

    def _check(self, size: int) -> None:
        if size > self._limit:
            raise HTTPException(
                413, f"The body, unpacked, is over this route's {megabytes(self._limit)}."
            )
