"""A request whose body is read up to a limit, and unpacked if it is gzipped."""

import asyncio
import zlib
from collections.abc import AsyncGenerator, AsyncIterator

from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.requests import ClientDisconnect

from app.formats.limits import MAX_BYTES, megabytes
from app.web.lanes import Lane
from app.web.visit import Visit

#: Adding 16 tells zlib to expect a gzip header and trailer.
_GZIP_WBITS = 16 + zlib.MAX_WBITS
#: A gzip stream ends with its unpacked size, in so many bytes.
_GZIP_SIZE_BYTES = 4
#: A form is parsed on the event loop, which is let go after each piece of this size.
_PIECE_BYTES = 2**16


class BoundedRequest(Request):
    """A request that refuses a body of over `limit` bytes, whether as sent or as unpacked.

    The request takes its turn only once the body has come, so a slow caller holds up nobody. A
    large body is brought into memory only then.
    """

    def __init__(self, request: Request, limit: int) -> None:
        super().__init__(request.scope, request.receive)
        self._limit = limit

    async def body(self) -> bytes:
        if not hasattr(self, "_body"):
            self._body = await self._read()
        return self._body

    async def stream(self) -> AsyncGenerator[bytes, None]:
        content = await self.body()
        for start in range(0, len(content), _PIECE_BYTES):
            yield content[start : start + _PIECE_BYTES]
            await asyncio.sleep(0)
        yield b""

    async def _read(self) -> bytes:
        if "body" in self.scope:  # It was read before the application was called.
            content: bytes = self.scope["body"]
            return content
        encoding = self.headers.get("Content-Encoding", "identity").lower()
        if encoding not in ("identity", "gzip"):
            raise HTTPException(415, "The only Content-Encoding understood is gzip.")
        self._check_size(int(self.headers.get("Content-Length", 0)))
        visit: Visit = self.scope["visit"]
        async with visit.spool.holding(self._chunks()) as file:
            unpacked_size = await _stated_size(file) if encoding == "gzip" else 0
            if self._limit > MAX_BYTES:
                is_large = max(file.size or 0, unpacked_size) > MAX_BYTES
                visit.lane = Lane.LARGE_UPLOADS if is_large else Lane.UPLOADS
            await visit.take_turn()
            await file.seek(0)
            content = await file.read()
        if encoding == "gzip":
            return await run_in_threadpool(self._unzip, content, unpacked_size)
        return content

    async def _chunks(self) -> AsyncIterator[bytes]:
        size = 0
        try:
            async for chunk in super().stream():
                size += len(chunk)
                self._check_size(size)
                yield chunk
        except ClientDisconnect:
            raise HTTPException(400, "The caller left before the body had come.") from None

    def _unzip(self, content: bytes, stated_size: int) -> bytes:
        unzipper = zlib.decompressobj(wbits=_GZIP_WBITS)
        try:
            plain = unzipper.decompress(content, min(stated_size, self._limit) + 1)
        except zlib.error:
            raise HTTPException(400, "The body is not gzip.") from None
        self._check_size(len(plain))
        if not unzipper.eof or unzipper.unused_data:
            raise HTTPException(400, "The body is not one whole gzip stream.")
        return plain

    def _check_size(self, size: int) -> None:
        if size > self._limit:
            raise HTTPException(
                413, f"The body, unpacked, is over this route's {megabytes(self._limit)}."
            )


async def _stated_size(file: UploadFile) -> int:
    """The size that a gzipped body says it unpacks to. It is unpacked no further than that."""
    await file.seek(max((file.size or 0) - _GZIP_SIZE_BYTES, 0))
    return int.from_bytes(await file.read(), "little")
