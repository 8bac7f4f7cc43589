"""An upload that comes again with its Idempotency-Key."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from app.bookings import store as booking_store
from app.bookings.models import BookingRequest
from app.inventory import store as inventory_store
from app.networks import store as network_store
from app.operations.pruning import prune
from app.uploads.models import Posting
from tests.harness.counts import booked_now, counted, on_one_database, start_selling
from tests.harness.problems import NOW, one_leg, two_leg

KEY = {"Idempotency-Key": "tonight"}
DAY = timedelta(days=1)


def test_a_repeated_snapshot_changes_nothing(api):
    start_selling(api)
    first = api.post("snapshots", json=counted(3), headers=KEY)
    api.book("a", "P", 3)
    again = api.post("snapshots", json=counted(3), headers=KEY)
    assert (again.status_code, again.json()) == (201, first.json())
    assert again.headers["Location"] == first.headers["Location"]
    assert booked_now(api) == 6


def test_a_key_cannot_be_used_for_another_snapshot(api):
    api.post("snapshots", json=counted(3), headers=KEY)
    assert api.post("snapshots", json=counted(4), headers=KEY).status_code == 409
    assert api.post("snapshots?what_if=true", json=counted(3), headers=KEY).status_code == 409
    assert booked_now(api) == 3


def test_tries_at_once_store_one_snapshot_and_one_forecast(api):
    for route, body in one_leg(mean=1).items():
        with ThreadPoolExecutor(3) as threads:
            tries = [threads.submit(api.post, f"{route}s", json=body, headers=KEY) for _ in "abc"]
        stored = api.fetch(f"{route}s")["items"]
        assert [each.result().json() for each in tries] == stored * 3


@on_one_database
def test_repeated_files_change_nothing(api):
    files = {"files": ("problem.json", json.dumps(two_leg()))}
    first = api.post("uploads", files=files, headers=KEY)
    api.book("a", "AB-Y", 3, force=True)
    assert api.post("uploads", files=files, headers=KEY).json() == first.json()
    assert api.remaining()["AB"] == 87


def test_pruning_loses_neither_a_key_nor_the_movements(in_process):
    service = in_process.service

    def post(days_later, key=None, **fields):
        content = json.dumps({**two_leg()["snapshot"], **fields}).encode()
        now = NOW + DAY * days_later
        return service.uploads.add_snapshot("n", content, "me", now, Posting(key)).id

    def booked():
        number = in_process.do(network_store.find, "n").number
        return in_process.do(inventory_store.rows, number)[0].booked

    first = post(1, "old")
    sale = BookingRequest(id="a", product="AB-Y", seats=3, force=True)
    booking_store.book(service.database, service.cache, "n", sale, "me", lambda: NOW + DAY * 2)
    post(90, as_of=(NOW + DAY).isoformat())
    assert prune(service.database, NOW + DAY * 60, "me", NOW + DAY * 90)["snapshots"] == 2
    assert (post(91, "old"), booked()) == (first, 3)
    post(92, as_of=(NOW + DAY).isoformat())
    assert booked() == 3
