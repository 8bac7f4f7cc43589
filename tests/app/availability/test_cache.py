import json

from sqlalchemy import update

from app.availability.cache import NetworkCache
from app.storage.tables import inventory, networks
from tests.harness.problems import NOW, two_leg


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
