import pytest

from tests.harness.problems import dated


def finished(api, kind, body):
    accepted = api.post(kind, json=body)
    assert accepted.status_code == 202, accepted.text
    job = api.fetch(accepted.headers["Location"], wait=55)
    assert job["status"] == "succeeded", job
    return job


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
