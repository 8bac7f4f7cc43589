import pytest

from app.formats.simulations import Report
from tests.harness.problems import EXAMPLES, two_leg
from tests.harness.processes import printed_json


def finished(api, kind, body):
    accepted = api.post(kind, json=body)
    assert accepted.status_code == 202, accepted.text
    job = api.fetch(accepted.headers["Location"], wait=55)
    assert job["status"] == "succeeded", job
    return job


def test_a_simulation_gives_what_the_command_gives(api):
    api.upload(two_leg())
    job = finished(
        api, "simulations", {"methods": ["dlp", "rlp:samples=8"], "replications": 12, "resolves": 2}
    )
    flags = ["--method", "dlp", "--method", "rlp:samples=8", "--replications", 12, "--resolves", 2]
    printed = printed_json("simulate", EXAMPLES / "two-leg.json", *flags)
    assert {**job["result"], "seconds": 0} == {**printed, "seconds": 0}

    first, second = printed["results"]
    assert second["difference"]["mean"] == pytest.approx(
        second["revenue"]["mean"] - first["revenue"]["mean"]
    )
    assert api.fetch("simulations")["items"] == [{**job, "result": None}]
    assert api.fetch("runs")["items"] == api.fetch("bid-prices/history")["items"] == []


def test_a_run_overtakes_a_long_simulation_which_can_be_cancelled(api):
    api.upload(two_leg())
    job = api.expect(202, "POST", "simulations", {"methods": ["dlp"], "replications": 30_000})["id"]
    api.run(method="dlp")
    assert api.expect(200, "POST", f"/v1/simulations/{job}/cancel")["status"] == "cancelled"
    api.expect(404, "GET", f"/v1/runs/{job}")


def test_first_come_is_reported_as_if_it_had_been_asked_for(api):
    api.upload(two_leg())
    alone, listed = (
        finished(api, "simulations", {"methods": methods, "replications": 4})["result"]
        for methods in (["dlp"], ["dlp", "fcfs"])
    )
    assert [each["method"] for each in alone["results"]] == ["dlp"]
    assert alone["first_come"] == listed["first_come"] == listed["results"][1]

    del alone["first_come"]  # As release 0.1.0 stored it.
    stored = Report.model_validate(alone)
    assert stored.first_come is None
    assert stored.rows() == stored.results


def test_a_forecast_with_periods_does_not_fit_a_later_snapshot_with_days(api):
    api.upload(two_leg())
    snapshot = two_leg()["snapshot"]
    snapshot["products"][1]["min_advance_days"] = 21
    api.expect(201, "POST", "snapshots", snapshot)
    for route, body in (("runs", {}), ("simulations", {}), ("forecasts", two_leg()["forecast"])):
        assert "cannot be used with a selling window" in str(api.expect(422, "POST", route, body))
