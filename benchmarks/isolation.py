"""What one network's load, or a stall, costs the others: docs/operations.md."""

import asyncio
import multiprocessing
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count
from multiprocessing.synchronize import Event
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any
from urllib.parse import urlsplit

import psutil
import psycopg

from app.formats.limits import BYTES_PER_MB, MAX_SEATS
from benchmarks.harness import main, table
from tests.harness.problems import two_leg
from tests.harness.processes import Api, Processes
from tests.harness.servers import Postgres, eventually, suspended

#: The callers that sell on the crowded network, each as fast as it is answered.
_CALLERS = 100
#: The bookings that are timed on the other network, with and without the crowd.
_BOOKINGS = 300
_UPLOADS = 8
_UPLOAD_MB = 300
#: Has a row once a worker is at the departures, which are the only stage of more than 32 tasks.
_SIMULATING = """
    SELECT 1 FROM tasks GROUP BY job, stage
    HAVING count(*) > 33 AND bool_or(status = 'running' AND position >= 0)
"""

_references = count()


@contextmanager
def _site() -> Iterator[tuple[Any, Any, Path]]:
    """Somewhere to start processes, a PostgreSQL, and a folder."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Postgres() as postgres,
        Processes(Path(folder), quiet=True) as processes,
    ):
        yield processes, postgres, Path(folder)


def _network(url: str, name: str) -> Any:
    """A client of a new network that never sells out."""
    problem = two_leg()
    for leg in problem["snapshot"]["legs"]:
        leg["capacity"] = MAX_SEATS
    api = Api(url, name)
    api.optimised(problem)
    return api


def _sale(api: Any) -> tuple[int, float]:
    """A booking's status and seconds."""
    started = perf_counter()
    reply = api.post("bookings", json={"id": f"{next(_references)}", "product": "AB-Y"})
    return reply.status_code, perf_counter() - started


def _median_sale(api: Any) -> float:
    statuses, seconds = zip(*(_sale(api) for _ in range(_BOOKINGS)), strict=True)
    assert set(statuses) == {201}
    return float(median(seconds))


def _crowd(url: str, at_work: Event) -> None:
    """Sells until it is ended. It speaks HTTP by hand, so as to leave the cores to the service."""

    async def caller(number: int) -> None:
        address = urlsplit(url)
        reader, writer = await asyncio.open_connection(address.hostname, address.port)
        for turn in count():
            body = f'{{"id": "{number}-{turn}", "product": "AB-Y"}}'
            request = (
                "POST /v1/networks/crowded/bookings HTTP/1.1\r\nHost: localhost\r\n"
                f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}"
            )
            writer.write(request.encode())
            head = await reader.readuntil(b"\r\n\r\n")
            assert head.startswith(b"HTTP/1.1 201"), head
            await reader.readexactly(int(head.partition(b"content-length: ")[2].split()[0]))
            if turn:
                at_work.set()

    async def all_callers() -> None:
        await asyncio.gather(*map(caller, range(_CALLERS)))

    asyncio.run(all_callers())


def crowd() -> None:
    """The median time of one network's bookings, alone and while 100 callers sell on another."""
    context = multiprocessing.get_context("spawn")
    rows = []
    with _site() as (processes, postgres, folder):
        databases = {"PostgreSQL": postgres.new_database(), "SQLite": f"sqlite:///{folder}/db"}
        for name, database_url in databases.items():
            server = processes.serve(database_url, workers=1)
            crowded = _network(server.url, "crowded")
            other = _network(server.url, "other")
            alone = _median_sale(other)
            at_work = context.Event()
            callers = context.Process(target=_crowd, args=(server.url, at_work), daemon=True)
            callers.start()
            eventually(at_work.is_set)
            before = crowded.remaining()["AB"]
            started = perf_counter()
            beside = _median_sale(other)
            rate = (before - crowded.remaining()["AB"]) / (perf_counter() - started)
            assert callers.is_alive()
            callers.kill()
            server.stop()
            times = (f"{1000 * seconds:.1f} ms" for seconds in (alone, beside))
            rows.append((name, *times, f"{beside / alone:.1f}", f"{rate:.0f}"))
    table(("Database", "Alone", "Beside the crowd", "Ratio", "The crowd's sales a second"), rows)


def stalls() -> None:
    """How long each stall is felt, with the default settings."""
    rows: list[tuple[str, object, float]] = []
    with _site() as (processes, postgres, _), ThreadPoolExecutor(1) as threads:
        database_url = postgres.new_database()
        server = processes.serve(database_url, workers=1)
        api = _network(server.url, "n")
        other = _network(server.url, "other")
        doomed = processes.serve(database_url, workers=0)
        with psycopg.connect(database_url) as holder:
            holder.execute("SELECT 1 FROM networks WHERE name = 'n' FOR UPDATE")
            threads.submit(_sale, Api(doomed.url, "n"))
            eventually(lambda: holder.execute("SELECT 1 FROM pg_locks WHERE NOT granted").rowcount)
            with suspended(psutil.Process(doomed.pid)):
                holder.commit()
                rows.append(("A process is stopped in a booking: another network", *_sale(other)))
                rows.append(("The same: its own network", *_sale(api)))
        with postgres.frozen():
            rows.append(("PostgreSQL is stopped: a booking", *_sale(api)))
        eventually(lambda: api.get("/readyz").is_success)

        body = {"methods": ["dp"], "replications": 100_000, "resolves": 50}
        other.expect(202, "POST", "simulations", body)
        with psycopg.connect(database_url, autocommit=True) as watcher:
            eventually(lambda: watcher.execute(_SIMULATING).rowcount)
        started = perf_counter()
        api.run(method="dlp")
        rows.append(("The one worker simulates: a live run", "succeeded", perf_counter() - started))
    table(("Case", "Status", "Seconds"), ((*row[:2], f"{row[2]:.2f}") for row in rows))


def uploads() -> None:
    """The API's peak memory while eight uploads of 300 MB come at once."""
    with _site() as (processes, postgres, _), ThreadPoolExecutor(_UPLOADS) as threads:
        server = processes.serve(postgres.new_database(), workers=0)
        process = psutil.Process(server.pid)
        idle = process.memory_info().rss
        peak = idle

        def upload(number: int) -> int:
            blanks = [b" " * BYTES_PER_MB] * _UPLOAD_MB
            pieces = [b'{"legs": [{"id": "A", "capacity": 1}], "products": []}', *blanks]
            reply = Api(server.url, f"n{number}").post("snapshots", content=pieces, timeout=None)
            return int(reply.status_code)

        posts = [threads.submit(upload, number) for number in range(_UPLOADS)]

        def all_answered() -> bool:
            nonlocal peak
            peak = max(peak, process.memory_info().rss)
            return all(post.done() for post in posts)

        eventually(all_answered, seconds=900)
        assert {post.result() for post in posts} == {201}
    print(f"The API held {idle / BYTES_PER_MB:.0f} MB, and at most {peak / BYTES_PER_MB:.0f} MB.")


if __name__ == "__main__":
    main(crowd, stalls, uploads)
