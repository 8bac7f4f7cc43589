import asyncio

import pytest
from fastapi import HTTPException

from app.formats.limits import BYTES_PER_MB
from app.web.spool import Spool


async def pieces(size):
    for _ in range(size // 1024):
        yield b" " * 1024


async def size_held(spool, size):
    async with spool.holding(pieces(size)) as file:
        return file.size


def test_a_full_spool_refuses_large_bodies_and_no_small_one_until_it_has_room():
    async def scenario():
        spool = Spool(BYTES_PER_MB)
        async with spool.holding(pieces(BYTES_PER_MB)):
            with pytest.raises(HTTPException, match=r"503.*BIDPRICE_SPOOL_MB"):
                await size_held(spool, BYTES_PER_MB)
            assert await size_held(spool, 2048) == 2048
        assert await size_held(spool, BYTES_PER_MB) == BYTES_PER_MB

    asyncio.run(scenario())
