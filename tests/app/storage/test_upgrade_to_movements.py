"""Migration 0005, on a database that is put back to how it was before."""

import json
from datetime import timedelta

import pytest

from app.bookings import cancellation
from app.bookings import store as booking_store
from app.bookings.models import BookingRequest
from app.inventory import corrections
from app.inventory import store as inventory_store
from app.inventory.models import Correction
from app.networks import store as network_store
from app.storage.migrate import migrate
from app.storage.paging import Window
from tests.harness.older_tables import put_back_to_0004
from tests.harness.problems import NOW, two_leg


def upgrade(in_process):
    in_process.do(put_back_to_0004)
    migrate(in_process.database)


def at(hour):
    return NOW + timedelta(hours=hour)


@pytest.fixture
def upgraded(in_process):
    """Three sales, a cancellation and two corrections, an hour apart, and then the upgrade."""
    parts = (in_process.database, in_process.service.cache, "n")
    for hour, product in ((1, "AC-Y"), (2, "AB-Y"), (3, "AC-Q")):
        sale = BookingRequest(id=product, product=product, seats=hour, force=True)
        booking_store.book(*parts, sale, "me", lambda hour=hour: at(hour))
    cancellation.cancel(*parts, "AC-Y", "me", lambda: at(4))
    correction = Correction(legs=[{"id": "AB", "capacity": 0}, {"id": "BC", "remaining": 50}])
    live = in_process.service.cache.load("n")
    network = in_process.do(network_store.find, "n")
    in_process.do(corrections.correct, network, live, correction, "me", at(5))
    upgrade(in_process)
    return in_process


def test_a_snapshot_is_followed_by_what_happened_before_the_upgrade(upgraded):
    snapshot = {**two_leg()["snapshot"], "as_of": at(2).isoformat()}
    snapshot["legs"][0]["booked"] = 30
    upgraded.service.uploads.add_snapshot("n", json.dumps(snapshot).encode(), "me", at(6))
    rows = upgraded.do(inventory_store.rows, upgraded.do(network_store.find, "n").number)
    assert [(row.capacity, row.booked) for row in rows] == [(0, 30 + 3 - 1), (90, 40)]


def test_old_bookings_are_found_by_leg(upgraded):
    network = upgraded.do(network_store.find, "n")
    page = upgraded.do(booking_store.list_bookings, network, ["BC"], Window(9))
    assert [(each.id, each.cancelled_seats) for each in page.items] == [("AC-Q", 0), ("AC-Y", 1)]


def test_a_guard_compares_with_a_run_from_before_the_upgrade(in_process):
    old = in_process.finish(in_process.submit(method="dlp")).id
    upgrade(in_process)
    check = in_process.finish(in_process.submit(method="dlp", guard=0)).guard_check
    assert (check.compared_with, check.before, check.exceeded) == (old, 20_800, False)
