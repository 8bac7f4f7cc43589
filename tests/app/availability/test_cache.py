import json
import threading

from sqlalchemy import update

from app.availability.cache import NetworkCache
from app.storage.tables import inventory, networks
from app.uploads.store import Uploads
from tests.harness.problems import NOW, random_choice, two_leg


def test_memory_follows_a_database_that_has_gone_back(in_process):
    cache = in_process.service.cache
    assert cache.load("n").remaining == [90, 90]
    in_process.do(lambda connection: connection.execute(update(networks).values(version=1)))
    in_process.do(
        lambda connection: connection.execute(update(inventory).values(booked=5, version=1))
    )
    cache.follow()
    assert cache.peek("n").remaining == [85, 85]


def test_past_its_budget_the_network_asked_for_longest_ago_makes_room(in_process):
    uploads = in_process.service.uploads
    for name in "abc":
        uploads.add_snapshot(name, json.dumps(two_leg()["snapshot"]).encode(), "me", NOW)
    cache = NetworkCache(
        in_process.database, uploads, max_bytes=2 * in_process.service.cache.load("n").bytes
    )
    for name in "abac":
        cache.load(name)
    assert [cache.peek(name) is not None for name in "abc"] == [True, False, True]
    assert cache.load("b").remaining == [90, 90]


def test_a_network_that_is_slow_to_load_leaves_the_others_current(in_process):
    uploads = in_process.service.uploads
    snapshot = json.dumps(two_leg()["snapshot"]).encode()
    uploads.add_snapshot("slow", snapshot, "me", NOW)
    slow_uploads = SlowUploads(in_process.database)
    cache = NetworkCache(in_process.database, slow_uploads, max_bytes=2**30)
    for name in ("n", "slow"):
        cache.load(name)

    slow_uploads.held_up = uploads.add_snapshot("slow", snapshot, "me", NOW).id
    cache.follow()
    with in_process.database.write() as connection:
        connection.execute(update(networks).filter_by(name="n").values(version=9))
        connection.execute(update(inventory).filter_by(leg="AB").values(booked=5, version=9))
    cache.follow()
    assert cache.peek("n").remaining == [85, 90]
    assert cache.behind() == ["slow"]
    assert cache.age("slow") > cache.age("n")

    slow_uploads.released.set()
    assert cache.load("slow").snapshot == slow_uploads.held_up
    assert (cache.behind(), slow_uploads.reads) == ([], 1)


def test_markets_are_prepared_before_any_request_can_wait_for_them(in_process):
    uploads = in_process.service.uploads
    problem = random_choice(0)
    uploads.add_snapshot("n", json.dumps(problem["snapshot"]).encode(), "me", NOW)
    uploads.add_forecast("n", json.dumps(problem["forecast"]).encode(), "me", NOW)
    in_process.finish(in_process.submit(method="dlp"))
    assert "prepared" in vars(in_process.service.cache.load("n").pricing.control.markets)


class SlowUploads(Uploads):
    """Reads one snapshot only once it is released."""

    def __init__(self, database):
        super().__init__(database)
        self.held_up = None
        self.released = threading.Event()
        self.reads = 0

    def network(self, connection, snapshot):
        if snapshot == self.held_up:
            self.reads += 1
            assert self.released.wait(60)
        return super().network(connection, snapshot)
