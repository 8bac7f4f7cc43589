"""A request whose body is read up to a limit, and unpacked if it is gzipped."""

import zlib

from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool

from app.formats.limits import megabytes

#: Adding 16 tells zlib to expect a gzip header and trailer.
_GZIP_WBITS = 16 + zlib.MAX_WBITS


class BoundedRequest(Request):
    """A request that refuses a body of over `limit` bytes, whether as sent or as unpacked."""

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
        self._check_size(int(self.headers.get("Content-Length", 0)))
        chunks = []
        size = 0
        async for chunk in self.stream():
            size += len(chunk)
            self._check_size(size)
            chunks.append(chunk)
        content = b"".join(chunks)
        return await run_in_threadpool(self._unzip, content) if encoding == "gzip" else content

    def _unzip(self, content: bytes) -> bytes:
        unzipper = zlib.decompressobj(wbits=_GZIP_WBITS)
        try:
            plain = unzipper.decompress(content, self._limit + 1)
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
