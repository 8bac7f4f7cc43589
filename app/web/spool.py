"""Keeping large bodies on disk while they arrive and while they wait for their turn."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, cast

from fastapi import HTTPException
from starlette.datastructures import UploadFile

from app.web.problem_documents import RETRY_SOON

#: A body up to this size stays in memory, and needs no room. So a full spool refuses no sale.
_MAX_BYTES_IN_MEMORY = 2**18

log = logging.getLogger(__name__)


class Spool:
    """Room for so many bytes of bodies, in the system's folder for temporary files."""

    def __init__(self, max_bytes: int) -> None:
        self._free = max_bytes

    @asynccontextmanager
    async def holding(self, chunks: AsyncIterator[bytes]) -> AsyncIterator[UploadFile]:
        """A body as a file, once it has all come. Raises a 503 if there is no room for it."""
        # Starlette's class moves the reads and writes of a file on disk off the event loop.
        file = UploadFile(cast(BinaryIO, SpooledTemporaryFile(_MAX_BYTES_IN_MEMORY)), size=0)  # noqa: SIM115
        taken = 0
        try:
            async for chunk in chunks:
                needed = max((file.size or 0) + len(chunk) - _MAX_BYTES_IN_MEMORY, 0) - taken
                if needed > self._free:
                    raise _no_room("BIDPRICE_SPOOL_MB is used up")
                self._free -= needed
                taken += needed
                try:
                    await file.write(chunk)
                except OSError as error:
                    log.warning("a body could not be kept in a temporary file: %s", error)
                    raise _no_room("the disk for temporary files may be full") from None
            yield file
        finally:
            self._free += taken
            with suppress(OSError):
                await file.close()


def _no_room(why: str) -> HTTPException:
    return HTTPException(503, f"There is no room for so large a body now: {why}.", RETRY_SOON)
