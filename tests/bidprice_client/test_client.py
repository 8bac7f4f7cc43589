"""The client against a real service."""

import json
import math
import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import httpx
import numpy as np
import pytest

import app.client
import bidprice_client
from bidprice_client import Client, ServiceError
from tests.harness.counts import on_one_database
from tests.harness.problems import one_leg, two_leg
from tests.harness.servers import free_port


@pytest.fixture
def client(service):
    with Client(service.url) as connected:
        yield connected


@pytest.fixture
def priced(api):
    """The name of a network with two legs and an active run."""
    api.optimised(two_leg())
    return api.network


def test_the_released_module_has_the_same_classes():
    released = ["Answer", "Client", "LegPrice", "Result", "Run", "ServiceError"]
    assert app.client.__all__ == released
    for name in released:
        assert getattr(app.client, name) is getattr(bidprice_client, name)


def test_a_refusal_carries_the_problem_document(client):
    with pytest.raises(ServiceError, match="legs: is required") as caught:
        client.post_snapshot("refused", {"products": []})
    assert caught.value.status == 422
    assert caught.value.problem["errors"][0]["place"] == "legs"


def test_a_call_waits_for_a_service_that_is_not_up_yet(processes, tmp_path):
    port = free_port()
    with Client(f"http://127.0.0.1:{port}") as client, ThreadPoolExecutor() as threads:
        early = threads.submit(client.post_snapshot, "n", two_leg()["snapshot"])
        processes.serve(f"sqlite:///{tmp_path}/db", workers=1, port=port)
        early.result()
        client.post_forecast("n", two_leg()["forecast"])
        run = client.wait(client.start_run("n", method="dlp")["id"])
        answer = client.availability("n", "AC-Y", 2, period=5)
    assert answer["run"] == run["id"]
    assert answer["bid_price"] == 180


def test_no_reply_has_status_0_and_hides_the_password():
    address = f"127.0.0.1:{free_port()}"
    with (
        Client(f"http://user:secret@{address}", patience=0) as client,
        pytest.raises(ServiceError, match=f"No reply from http://{address}") as caught,
    ):
        client.bid_prices("n")
    assert caught.value.status == 0


def test_an_idempotency_key_starts_one_run(client, priced):
    key = str(uuid.uuid4())
    first = client.start_run(priced, method="dlp", idempotency_key=key)
    second = client.start_run(priced, method="dlp", idempotency_key=key)
    assert second["id"] == first["id"]


def test_nan_does_not_put_sold_seats_back_on_sale(client, api):
    snapshot = one_leg(capacity=10)["snapshot"]
    snapshot["legs"][0]["booked"] = 7
    client.post_snapshot(api.network, snapshot)
    snapshot["legs"][0]["booked"] = math.nan
    with pytest.raises(ValueError, match=r"^legs\[0\]\.booked: must be a finite number"):
        client.post_snapshot(api.network, snapshot)
    assert api.remaining() == {"L": 3}


def test_nan_in_ready_made_json_is_refused_by_the_service(client, api):
    snapshot = one_leg()["snapshot"]
    snapshot["legs"][0]["booked"] = math.nan
    with pytest.raises(ServiceError) as caught:
        client.post_snapshot(api.network, json.dumps(snapshot).encode())
    assert caught.value.problem["errors"][0]["place"].startswith("legs[0].booked")


@pytest.mark.parametrize(
    "call",
    [
        lambda client: client.post_forecast("n", {"bad": math.inf}),
        lambda client: client.start_run("n", bad=math.inf),
        lambda client: client.start_simulation("n", bad=math.inf),
        lambda client: client.availability("n", "P", bad=math.inf),
        lambda client: client.history("n", bad=math.inf),
        lambda client: list(client.history_file("n", "csv", bad=math.inf)),
    ],
)
def test_infinity_is_refused_before_anything_is_sent(call):
    """Nothing listens on the port, so sending would raise ServiceError."""
    with (
        Client(f"http://127.0.0.1:{free_port()}", patience=0) as client,
        pytest.raises(ValueError, match=r"^bad: must be a finite number, not inf$"),
    ):
        call(client)


def test_numpy_values_are_taken(client, api):
    problem = one_leg(capacity=np.int64(10), fare=np.float32(99.5), mean=np.float64(30))
    problem["snapshot"]["products"][0]["legs"] = np.array(["L"])
    client.post_snapshot(api.network, problem["snapshot"])
    client.post_forecast(api.network, problem["forecast"])
    client.wait(client.start_run(api.network, method="dlp", activate=np.True_)["id"])
    answer = client.availability(api.network, "P", seats=np.int32(2))
    assert answer["bid_price"] == 99.5
    assert answer["seats_available"] == 10


def test_a_body_large_enough_to_be_compressed_is_stored(client, api):
    snapshot = one_leg()["snapshot"]
    snapshot["products"] = [{"id": f"P{n}", "legs": ["L"], "fare": 100} for n in range(5000)]
    client.post_snapshot(api.network, snapshot)
    assert api.fetch("")["product_count"] == 5000


def test_history_is_paged_from_a_cursor_of_none(client, priced):
    first = client.history(priced, limit=1, cursor=None)
    second = client.history(priced, limit=1, cursor=first["next"])
    assert sorted(item["leg"] for item in first["items"] + second["items"]) == ["AB", "BC"]


def test_a_history_file_leaves_out_a_filter_of_none(client, priced):
    content = b"".join(client.history_file(priced, "csv", leg=None, since=None))
    assert len(content.splitlines()) == 3  # The header and two legs.


@pytest.mark.parametrize(("year", "count"), [(2000, 2), (2100, 0)])
def test_a_datetime_is_taken_as_a_parameter(client, priced, year, count):
    page = client.history(priced, since=datetime(year, 1, 1, tzinfo=UTC))
    assert len(page["items"]) == count


@pytest.mark.parametrize("reference", ["a/b?c", ".."])
def test_a_booking_is_made_and_cancelled_in_parts(client, priced, reference):
    client.book(priced, reference, "AC-Y", 3)
    for _ in range(2):
        part = client.cancel(priced, reference, seats=1, idempotency_key="one")
    assert part["cancelled_seats"] == 1
    assert client.cancel(priced, reference, occurred_at=datetime.now(UTC))["status"] == "cancelled"
    assert [each["id"] for each in client.bookings(priced, leg="BC")["items"]] == [reference]


def test_a_correction_with_an_old_etag_is_refused(client, priced):
    old = client.inventory(priced, "AB")
    client.adjust(priced, "a", legs={"AB": 2}, products={"AC-Y": 1})
    with pytest.raises(ServiceError) as caught:
        client.correct(priced, [{"id": "AB", "booked": 9}], etag=old["etag"])
    assert caught.value.status == 412
    new = client.inventory(priced)
    assert [leg["booked"] for leg in new["legs"]] == [3, 1]
    corrected = client.correct(priced, [{"id": "AB", "booked": 9}], etag=new["etag"])
    assert corrected["legs"][0]["booked"] == 9


def test_events_are_followed_from_a_cursor(client, priced):
    cursor = client.events(priced, "latest")["next"]
    run = client.network(priced)["active_run"]
    client.activate(priced, run)
    client.correct(priced, [{"id": "AB", "capacity": 0}])
    events = client.follow(priced, cursor)
    assert [next(events)["kind"] for _ in range(2)] == ["run.activated", "leg.closed"]


@on_one_database
def test_an_upload_whose_reply_is_lost_is_stored_once(client, api):
    """The first reply to each is dropped on its way back, after the service has stored it."""
    answered = set()

    def lose_the_first_reply(response):
        if response.url.path not in answered:
            answered.add(response.url.path)
            raise httpx.ReadError("the connection was lost")

    client._transport._http.event_hooks["response"] = [lose_the_first_reply]
    client.post_snapshot(api.network, two_leg()["snapshot"])
    client.post_forecast(api.network, two_leg()["forecast"])
    client.upload_files(api.network, {"problem.json": json.dumps(two_leg()).encode()})
    assert len(answered) == 3
    assert [len(api.fetch(kind)["items"]) for kind in ("snapshots", "forecasts")] == [2, 2]
