from datetime import UTC, datetime, timedelta

import pytest

from tests.harness.problems import two_leg, with_no_shows
from tests.harness.processes import Api
from tests.harness.servers import eventually


def override(api, kind, status=201, **fields):
    body = {"kind": kind, "reason": "a fair", "expires_at": "2199-01-01T00:00Z", **fields}
    return api.expect(status, "POST", "overrides", body)


def told(api, product):
    """The same singly and in a batch."""
    answer = api.ask(product)
    (batched,) = api.expect(200, "POST", "availability", {"requests": [{"product": product}]})[
        "results"
    ]
    assert batched.items() <= answer.items()
    return answer["reason"], pytest.approx(answer["bid_price"]), answer["seats_available"]


def test_prices_are_multiplied_and_then_held_between_floor_and_ceiling(api):
    api.optimised(two_leg())  # AB is 100 and BC 80; AC-Q pays 170 and AC-Y 250.
    override(api, "multiplier", leg="AB", value=0.5)
    assert told(api, "AC-Q") == ("open", 130, 90)
    floor = override(api, "floor", leg="AB", value=175, author="pricing seller")
    assert told(api, "AC-Y") == ("override", 255, 0)
    assert told(api, "AC-Q") == ("below_bid_price", 255, 0)
    assert api.book("a", "AC-Y", status=409)["overrides"][1]["author"] == "pricing seller"
    assert floor["id"] in override(api, "ceiling", 409, leg="AB", value=174)["detail"]
    override(api, "ceiling", leg="BC", value=75)
    assert told(api, "AC-Y") == ("open", 250, 90)
    assert set(api.fetch("bid-prices/curves", leg="AB")["items"][0]["prices"]) == {175}
    assert api.prices() == {"AB": 100, "BC": 80}


@pytest.mark.parametrize(
    ("method", "problem"),
    [("dp", two_leg()), ("emsr", two_leg()), ("dlp", with_no_shows(two_leg()))],
)
def test_overrides_outlast_runs_and_snapshots_of_any_method(api, method, problem):
    api.optimised(two_leg())
    closure = override(api, "close", product="BC-Y")
    override(api, "floor", leg="AB", value=500)
    api.optimised(problem, method)
    assert [api.ask(product)["reason"] for product in ("BC-Y", "AB-Y")] == ["override"] * 2
    assert api.ask("AB-Y")["bid_price"] == pytest.approx(
        500 * problem["snapshot"]["products"][0].get("show_up", 1)
    )
    assert "overrides" not in api.ask("BC-Q")
    api.book("elsewhere", "BC-Y", force=True)

    for _ in range(2):
        assert api.expect(200, "DELETE", f"overrides/{closure['id']}")["status"] == "removed"
    assert api.ask("BC-Y")["available"]
    assert len(api.fetch("overrides", active=True)["items"]) == 1
    trail = [
        each
        for each in api.fetch("/v1/audit", network=api.network)["items"]
        if "override" in each["action"]
    ]
    assert [each["action"] for each in trail] == [
        "override.removed",
        "override.set",
        "override.set",
    ]
    assert trail[0]["details"].items() >= {"product": "BC-Y", "reason": "a fair"}.items()


def test_another_process_follows_an_override_until_it_expires(processes, database_url):
    first, second = (Api(processes.serve(database_url, workers=count).url) for count in (1, 0))
    with first, second:
        first.optimised(two_leg())
        eventually(lambda: second.ask("AB-Y")["available"])
        override(first, "close", product="BC-Y")
        eventually(lambda: second.ask("BC-Y")["reason"] == "override")
        expiry = datetime.now(UTC) + timedelta(seconds=2)
        brief = override(first, "close", product="AB-Y", expires_at=expiry.isoformat())
        eventually(lambda: first.ask("AB-Y")["available"])
        assert datetime.now(UTC) >= expiry
        assert second.fetch(f"overrides/{brief['id']}")["status"] == "expired"
        assert [api.ask("BC-Y")["reason"] for api in (first, second)] == ["override"] * 2


@pytest.mark.parametrize(
    ("kind", "fields", "message"),
    [
        ("floor", {"leg": "ZZ", "value": 1}, "'ZZ' is not a leg"),
        ("floor", {"leg": "AB"}, "takes a leg and a value"),
        ("close", {"leg": "AB"}, "close takes a product"),
        ("close", {"product": "AB-Y", "reason": " "}, "reason: must not be empty"),
        ("close", {"product": "AB-Y", "expires_at": "2001-01-01T00:00Z"}, "has passed"),
    ],
)
def test_a_bad_override_is_not_stored(api, kind, fields, message):
    api.upload(two_leg())
    assert message in override(api, kind, 422, **fields)["detail"]
    assert api.fetch("overrides")["items"] == []
