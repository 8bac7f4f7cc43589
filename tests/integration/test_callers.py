"""Callers that send too much, too slowly or the wrong thing, and a disk that fills."""

import gzip
import json
import socket
import sqlite3
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import psutil
import pytest

from app.formats.limits import BYTES_PER_MB, MAX_SEATS
from tests.harness.problems import two_leg
from tests.harness.processes import Api, Processes, bidprice
from tests.harness.servers import eventually

pytestmark = pytest.mark.xdist_group("callers")

KEY = "an-admin-key-of-24-chars"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("callers")
    with Processes(folder) as processes:
        settings = {"admin_key": KEY, "body_pause_seconds": 3}
        server = processes.serve(f"sqlite:///{folder}/db", workers=1, **settings)
        server.file = folder / "db"
        yield server


@pytest.fixture
def api(server):
    with Api(server.url, f"net-{uuid.uuid4().hex[:8]}", KEY) as client:
        yield client


@contextmanager
def half_sent(api, route, length, sent=b"{"):
    """A connection on which a POST has stopped part of the way through its body."""
    with socket.create_connection((api.base_url.host, api.base_url.port), timeout=60) as line:
        head = (
            f"POST /v1/networks/{api.network}/{route} HTTP/1.1\r\nHost: localhost\r\n"
            f"Authorization: Bearer {KEY}\r\nContent-Type: application/json\r\n"
            f"Content-Length: {length}\r\n\r\n"
        )
        line.sendall(head.encode() + sent)
        yield line.makefile("rb")


def test_a_body_that_stalls_holds_up_nobody_and_is_ended(api):
    api.optimised(two_leg())
    with (
        half_sent(api, "snapshots", 300 * BYTES_PER_MB) as upload,
        half_sent(api, "bookings", 40) as booking,
        half_sent(api, "availability", 40) as batch,
    ):
        api.book("a", "AB-Y")
        api.upload(two_leg())
        # Each is read to its end, so the server has closed it.
        replies = [line.read() for line in (upload, booking, batch)]
    assert all(reply.startswith(b"HTTP/1.1 408") for reply in replies)
    assert len(api.fetch("snapshots")["items"]) == 2


def test_large_uploads_wait_on_disk_and_come_into_memory_one_at_a_time(server, api):
    size = 40 * BYTES_PER_MB
    plain = json.dumps(two_leg()["forecast"]).encode().ljust(size)
    bodies = [(plain, {}), (gzip.compress(plain, 1), {"Content-Encoding": "gzip"})] * 4
    process = psutil.Process(server.pid)
    before = process.memory_info().rss
    peak = before
    # There is no such network, which is found out only once a body is in memory.
    with ThreadPoolExecutor(len(bodies)) as threads:
        posts = [threads.submit(api.post, "forecasts", content=c, headers=h) for c, h in bodies]

        def all_answered():
            nonlocal peak
            peak = max(peak, process.memory_info().rss)
            return all(post.done() for post in posts)

        eventually(all_answered)
    assert {post.result().status_code for post in posts} == {404}
    assert peak - before < 4 * size


def test_a_gzipped_body_is_unpacked_no_further_than_it_says(api):
    content = gzip.compress(b" " * 20 * BYTES_PER_MB)[:-4] + (1).to_bytes(4, "little")
    refused = api.post("snapshots", content=content, headers={"Content-Encoding": "gzip"})
    assert refused.status_code == 400


def test_a_long_batch_gets_the_answers_of_short_ones(api):
    api.optimised(two_leg(), method="dp")
    body = {"requests": [{"product": "AC-Y"}], "remaining": {"AB": MAX_SEATS}}
    single = api.expect(200, "POST", "availability", body)["results"]
    body["requests"] *= 5_000
    assert api.expect(200, "POST", "availability", body)["results"] == single * 5_000
    api.expect(422, "POST", "availability", body | {"remaining": {"AB": MAX_SEATS + 1}})


@pytest.mark.parametrize("method", ["dp", "exact"])
def test_legs_of_a_million_seats_get_a_page_of_curves_each(api, method):
    problem = two_leg()
    for leg in problem["snapshot"]["legs"]:
        leg["capacity"] = 10
    api.optimised(problem, method=method)
    legs = [{"id": leg, "capacity": MAX_SEATS} for leg in ("AB", "BC")]
    api.expect(200, "PUT", "inventory", {"legs": legs})
    first = api.fetch("bid-prices/curves")
    second = api.fetch("bid-prices/curves", cursor=first["next"])
    curves = [(each["leg"], len(each["prices"])) for each in first["items"] + second["items"]]
    assert (len(first["items"]), second["next"]) == (1, None)
    assert curves == [("AB", MAX_SEATS), ("BC", MAX_SEATS)]


def test_a_key_sent_as_a_request_id_is_masked(server, api):
    made = bidprice(
        "keys", "create", "k", "--role", "batch", database_url=f"sqlite:///{server.file}"
    )
    keys = [KEY, made.stdout.strip()]
    for key in [*keys, "last-of-these"]:
        api.get("/v1/networks", headers={"X-Request-ID": key})
    server.wait_to_print("last-of-these")
    assert server.output.count('"request": "***"') == 2
    assert not any(key in server.output for key in keys)


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="only Linux limits another's files")
def test_a_full_disk(server, api):
    """The process may write to no file past its start, which is a full disk for it alone."""
    api.optimised(two_leg())
    process = psutil.Process(server.pid)
    unlimited = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (1, unlimited[1]))
    try:
        eventually(lambda: "may be full" in api.get("/readyz").text)
        assert api.get("/readyz").status_code == 503
        assert "may be full" in api.book("a", "AB-Y", status=503)["detail"]
        assert "bidprice_database_writable 0" in api.get("/metrics").text
        assert "may be full" in api.post("snapshots", content=b" " * BYTES_PER_MB).text
        assert api.ask("AB-Y")["seats_available"] == 90
    finally:
        process.rlimit(psutil.RLIMIT_FSIZE, unlimited)
    api.book("a", "AB-Y")
    with closing(sqlite3.connect(server.file)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
