"""The nightly batch's safeguards: a guard on a run, and uploads that are only a what-if."""

import json

import pytest

from tests.harness.counts import (
    ago,
    booked_now,
    counted,
    on_one_database,
    post_count,
    start_selling,
)
from tests.harness.problems import dated, one_leg, two_leg
from tests.harness.processes import bidprice


def guarded(api, problem, guard=0.25, **fields):
    return api.fetch(f"/v1/runs/{api.optimised(problem, guard=guard, **fields)}")


@on_one_database
@pytest.mark.parametrize(("fare", "is_held"), [(74, True), (75, False), (125, False), (126, True)])
def test_a_run_is_held_if_revenue_moves_by_more_than_its_guard(api, fare, is_held):
    first = api.optimised(one_leg(fare=100, mean=5))
    run = guarded(api, one_leg(fare=fare, mean=5))
    assert (run["status"], run["held"], run["active"]) == ("succeeded", is_held, not is_held)
    assert run["guard_check"] == {
        "compared_with": first,
        "leg_count": 1,
        "before": 500,
        "after": 5 * fare,
        "change": pytest.approx(fare / 100 - 1),
        "exceeded": is_held,
    }
    assert api.ask("P")["fare"] == (100 if is_held else fare)


def test_a_held_run_shows_until_it_is_activated_by_hand(api):
    api.optimised(one_leg(mean=5))
    run = guarded(api, one_leg(mean=0))["id"]
    metric = f'bidprice_run_held{{network="{api.network}"}} '
    assert api.fetch("")["held_run"] == run
    assert f"{metric}1.0" in api.get("/metrics").text
    assert api.fetch("/v1/audit", network=api.network)["items"][0]["action"] == "run.held"
    assert api.fetch("events")["items"][-1]["kind"] == "run.held"
    activated = api.expect(200, "PUT", "active-run", {"run": run})
    assert (activated["active"], activated["held"], api.fetch("")["held_run"]) == (
        True,
        False,
        None,
    )
    assert f"{metric}0.0" in api.get("/metrics").text


def test_the_first_run_has_nothing_to_be_held_against(api):
    run = guarded(api, one_leg(mean=5), guard=0)
    assert (run["active"], run["guard_check"]) == (True, None)


def test_a_what_if_is_checked_and_not_held(api):
    api.optimised(one_leg(mean=5))
    run = guarded(api, one_leg(mean=1), activate=False)
    assert (run["held"], run["guard_check"]["exceeded"]) == (False, True)


def test_legs_that_come_and_go_and_another_method_do_not_trip_it(api):
    problem = dated()
    problem["forecast"]["demand"] = [{"product": each, "mean": 50} for each in ("AB-Y", "BC-Y")]
    api.optimised(problem)
    snapshot = problem["snapshot"]
    snapshot["legs"][0]["id"] = "CD"
    snapshot["products"] = [each for each in snapshot["products"] if each["legs"] == ["BC"]]
    snapshot["products"].append({"id": "AB-Y", "legs": ["CD"], "fare": 9999})
    run = guarded(api, problem, guard=0, method="emsr")
    assert (run["active"], run["guard_check"]["leg_count"]) == (True, 1)


def post_what_if(api, booked):
    snapshot = counted(booked, capacity=20)
    snapshot["products"][0]["id"] = "NEW"
    stored = api.expect(201, "POST", "snapshots", snapshot, what_if=True)
    demand = {"demand": [{"product": "NEW", "mean": 30}]}
    forecast = api.expect(201, "POST", "forecasts", demand, what_if=True, snapshot=stored["id"])
    return {"snapshot": stored["id"], "forecast": forecast["id"]}


def test_a_what_if_touches_nothing_that_is_live(api):
    start_selling(api, booked=3)
    api.book("a", "P", 2)

    def live():
        inventory = api.get("inventory")
        tag = inventory.headers["ETag"]
        return api.fetch(""), inventory.json(), tag, api.ask("P"), api.fetch("events")

    before = live()
    run = api.run(method="dlp", activate=False, **post_what_if(api, booked=1))
    assert api.fetch(f"/v1/runs/{run}/bid-prices")["legs"][0]["remaining"] == 19
    assert live() == before


def test_activating_a_what_if_makes_its_uploads_the_newest_and_keeps_the_sales_since(api):
    start_selling(api, booked=3)
    uploads = post_what_if(api, booked=1)
    run = api.run(method="dlp", activate=False, **uploads)
    api.book("a", "P", 2)
    api.expect(200, "PUT", "active-run", {"run": run})
    assert api.fetch("").items() >= uploads.items()
    assert api.ask("NEW")["seats_available"] == 20 - 1 - 2
    stored = api.fetch("snapshots")["items"][0]
    assert (stored["what_if"], stored["reconciliation"]["legs"][0]["unexplained"]) == (False, -2)


def test_a_guarded_run_on_what_if_uploads_changes_all_or_nothing(api):
    start_selling(api, booked=3)
    uploads = post_what_if(api, booked=1)
    api.run(method="dlp", guard=0.25, **uploads)
    assert booked_now(api) == 3
    api.run(method="dlp", guard=100, **uploads)
    assert booked_now(api) == 1


def test_activating_a_what_if_does_not_undo_a_later_snapshot(api):
    start_selling(api)
    run = api.run(method="dlp", activate=False, **post_what_if(api, booked=1))
    newest = post_count(api, 7)["id"]
    api.expect(200, "PUT", "active-run", {"run": run})
    assert (api.fetch("")["snapshot"], booked_now(api)) == (newest, 7)


@on_one_database
def test_a_what_if_can_be_a_networks_first_upload(api):
    files = {"files": ("problem.json", json.dumps(two_leg()))}
    first, second = (api.post("uploads?what_if=true", files=files).json() for _ in range(2))
    assert [each["what_if"] for each in (*first.values(), *second.values())] == [0, 0, 1, 1]
    assert api.fetch("")["forecast"] == first["forecast"]["id"]


@on_one_database
def test_a_what_if_with_the_same_as_of_hides_no_sale_from_a_run_on_another_snapshot(api):
    snapshot = counted(0, as_of=ago(seconds=-50))
    older = api.upload({**one_leg(mean=1), "snapshot": snapshot})
    api.book("a", "P", 3, force=True)
    api.expect(201, "POST", "snapshots", snapshot, what_if=True)
    post_count(api, 3)
    api.run(method="dlp", **older)
    assert api.fetch("bid-prices")["legs"][0]["remaining"] == 7


@on_one_database
class TestPush:
    @pytest.fixture
    def push(self, api, tmp_path):
        api.optimised(one_leg(mean=5))
        api.book("a", "P", 2)

        def run(*flags, fare=100):
            file = tmp_path / "problem.json"
            file.write_text(json.dumps(one_leg(fare=fare, mean=5)))
            target = ("--url", api.base_url, "--network", api.network, "--method", "dlp")
            return bidprice("push", file, *target, *flags)

        return run

    def test_a_held_run_exits_5(self, api, push):
        done = push("--guard", 0.25, fare=1)
        assert done.returncode == 5
        assert "is held: expected revenue moved from 500 to 5" in " ".join(done.stderr.split())
        assert api.ask("P")["fare"] == 100

    def test_what_if_leaves_the_inventory_alone(self, api, push):
        before = api.fetch("")
        done = push("--what-if", fare=1)
        assert (done.returncode, done.stderr, booked_now(api), api.fetch("")) == (0, "", 2, before)

    def test_no_activate_says_that_it_resets_the_inventory(self, api, push):
        done = push("--no-activate")
        assert (done.returncode, booked_now(api)) == (0, 0)
        assert "still resets the live inventory; --what-if" in " ".join(done.stderr.split())

    def test_it_says_what_the_snapshot_undid_even_if_the_run_does_not_end(self, api, push):
        slow = ("--method", "rlp", "--samples", 1_000_000, "--timeout", 0)
        done = push(*slow)
        api.expect(200, "POST", f"/v1/runs/{api.fetch('runs')['items'][0]['id']}/cancel")
        assert done.returncode == 4
        assert "2 seats were sold here since the last snapshot" in done.stderr

    def test_it_says_so_only_once(self, push):
        assert push().stderr.count("2 seats were sold here since the last snapshot") == 1
