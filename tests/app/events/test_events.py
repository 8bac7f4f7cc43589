import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness.counts import adjust, cancel, correct, post_count, start_selling
from tests.harness.problems import one_leg, two_leg, with_no_shows

FLOOR = {"kind": "floor", "leg": "L", "value": 1, "reason": "x", "expires_at": "2199-01-01T00:00Z"}


def leg_events(api):
    return [
        (event["leg"], event["details"].get("reason", "reopened"))
        for event in api.fetch("events")["items"]
        if event["kind"].startswith("leg.")
    ]


def test_changes_come_in_order_and_in_pages(api):
    run = start_selling(api)
    override = api.expect(201, "POST", "overrides", FLOOR)["id"]
    api.expect(200, "DELETE", f"overrides/{override}")
    first = api.fetch("events", limit=3)
    second = api.fetch("events", after=first["next"])
    assert [event["kind"] for event in first["items"] + second["items"]] == [
        *("snapshot.posted", "forecast.posted", "run.activated"),
        *("override.set", "override.removed"),
    ]
    assert first["items"][2]["details"] == {"run": run, "replaces": None}
    nothing_new = {"items": [], "next": second["next"]}
    assert api.fetch("events", after=second["next"], wait=0.05) == nothing_new
    assert api.fetch("events", after="latest") == nothing_new


def test_a_leg_closes_and_reopens_once_for_each_turn(api):
    start_selling(api)
    api.book("a", "P", 9)
    api.book("b", "P", 1)
    api.book("over", "P", 1, force=True)
    cancel(api, "over")
    cancel(api, "b")
    correct(api, capacity=0)
    post_count(api, 9)
    adjust(api, "c", 1)
    post_count(api, 10)
    reasons = ["sold_out", "reopened", "no_capacity", "reopened", "sold_out"]
    assert leg_events(api) == [("L", reason) for reason in reasons]


def test_a_leg_closes_when_it_is_dropped_and_reopens_when_it_is_back(api):
    post_count(api, 0)
    api.upload(two_leg())
    post_count(api, 0)
    assert leg_events(api) == [
        *(("L", "dropped"), ("L", "reopened")),
        *(("AB", "dropped"), ("BC", "dropped")),
    ]


def test_with_no_shows_a_leg_closes_at_its_authorised_level(api):
    api.optimised(with_no_shows(one_leg(mean=30)))
    level = api.fetch("inventory")["legs"][0]["authorized"]
    assert level > 10
    api.book("a", "P", level - 1, force=True)
    assert leg_events(api) == []
    api.book("b", "P", force=True)
    assert (leg_events(api), api.ask("P")["reason"]) == ([("L", "sold_out")], "sold_out")


def test_a_wait_ends_with_the_next_event(api):
    start_selling(api)
    cursor = api.fetch("events", after="latest")["next"]
    with ThreadPoolExecutor() as threads:
        waiting = threads.submit(api.fetch, "events", after=cursor, wait=600)
        api.book("no-event", "P", 9)
        assert not waiting.done()
        api.book("last-seat", "P")
        assert [event["kind"] for event in waiting.result()["items"]] == ["leg.closed"]


def test_those_who_wait_hold_no_thread_and_no_connection(in_process):
    """There are more of them than the server has threads, or the database's pool connections."""
    feed = in_process.service.events
    looked = []

    async def has_left():
        looked.append(True)
        return False

    async def wait_together():
        waits = [asyncio.create_task(feed.wait("n", "latest", 1, 600, has_left)) for _ in range(50)]
        while len(looked) < len(waits):
            await asyncio.sleep(0.01)
        while in_process.database.engine.pool.checkedout():
            await asyncio.sleep(0.01)
        assert not any(wait.done() for wait in waits)
        in_process.upload()
        return await asyncio.gather(*waits)

    replies = asyncio.run(asyncio.wait_for(wait_together(), 60))
    assert {reply.items[0].kind for reply in replies} == {"snapshot.posted"}


@pytest.mark.parametrize("after", ["", "-1", "x", "9" * 20])
def test_a_made_up_cursor_is_refused(api, after):
    post_count(api, 0)
    assert api.expect(422, "GET", "events", after=after)["errors"][0]["place"] == "after"
