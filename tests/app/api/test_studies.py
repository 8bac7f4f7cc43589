import pytest

from tests.harness.problems import EXAMPLES, dated, two_leg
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


@pytest.mark.parametrize(
    ("kind", "body", "message"),
    [
        ("simulations", {"methods": []}, "methods: must not be empty"),
        ("simulations", {"methods": ["dlp", "magic"]}, "method of 'magic'"),
        (
            "simulations",
            {"methods": ["rlp:samples=x"]},
            "samples of 'rlp:samples=x': must be a whole",
        ),
        ("simulations", {"daily": True}, "has no days"),
        ("simulations", {"daily": True, "resolves": 2}, "not both"),
        ("simulations", {"history": 1}, "history: must be greater"),
        ("quotes", {}, "give either product or legs"),
        ("quotes", {"product": "ZZ"}, "'ZZ' is not a product"),
        ("quotes", {"legs": ["AB", "ZZ"]}, "'ZZ' is not a leg"),
    ],
)
def test_a_bad_request_starts_nothing(api, kind, body, message):
    api.upload(two_leg())
    assert message in api.expect(422, "POST", kind, body)["detail"]
    assert api.fetch(kind)["items"] == []


def test_a_larger_group_pays_more_for_each_seat(api):
    api.upload(dated())
    small, large = (
        finished(api, "quotes", {"legs": ["AB", "BC"], "seats": seats})["result"]
        for seats in (1, 70)
    )
    assert small["fare"] == pytest.approx(180, abs=1)
    assert 200 < large["fare"] < 250
    assert large["total"] == 70 * large["fare"]
    assert finished(api, "quotes", {"product": "AC-Q", "seats": 70})["result"] == large


def test_a_group_that_cannot_go_is_told_why(api):
    api.upload(dated())
    for body, reason in (({"seats": 91}, "sold_out"), ({"at": "2030-01-12T00:00Z"}, "departed")):
        result = finished(api, "quotes", {"product": "AC-Y", **body})["result"]
        assert (result["fare"], result["reason"]) == (None, reason)
