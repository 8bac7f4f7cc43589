import pytest
from scipy import stats

from tests.harness.problems import dated, one_leg
from tests.harness.selling_cases import selling_case, with_terms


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


def test_a_group_outside_its_selling_window_is_told_so(api):
    api.upload(with_terms())
    for days_prior, fare, reason in ((14, 0, "open"), (13, None, "not_on_sale")):
        result = finished(api, "quotes", {"product": "saver", "days_prior": days_prior})["result"]
        assert (result["fare"], result["reason"]) == (fare, reason)


def test_a_group_displaces_the_fares_of_the_time_still_to_come(api):
    api.upload(one_leg(fare={"60": 300, "21": 160}, mean=600, forecast={"horizon_days": 60}))
    for days_prior, fare in ((60, 300), (20, 160)):
        body = {"product": "P", "seats": 4, "days_prior": days_prior}
        assert finished(api, "quotes", body)["result"]["fare"] == pytest.approx(fare)


@pytest.mark.parametrize(("refund", "fare"), [(0, 72), (1, 120)])
def test_a_group_pays_for_the_seats_that_it_will_fill_and_for_its_refunds(api, refund, fare):
    """Each member displaces 0.6 of a prepaid fare of 120, and if refunded pays 60% of the time."""
    problem = selling_case("refundable")
    problem["snapshot"]["products"][1]["refund"] = refund
    problem["forecast"]["demand"].pop()
    api.upload(problem)
    result = finished(api, "quotes", {"product": "free-cancel", "seats": 10})["result"]
    assert result["fare"] == pytest.approx(fare)


@pytest.mark.parametrize(("fields", "fare"), [({}, 200), ({"fare_families": True}, 100)])
def test_with_fare_families_a_group_displaces_adjusted_fares(api, fields, fare):
    """The last seat goes to M, at 200. With buy-down, 2 x 200 - 300 = 100 of that is gained."""
    products = [{"id": "Y", "legs": ["L"], "fare": 300}, {"id": "M", "legs": ["L"], "fare": 200}]
    demand = [{"product": product, "mean": 200} for product in "YM"]
    snapshot = {"legs": [{"id": "L", "capacity": 300}], "products": products}
    api.upload({"snapshot": snapshot, "forecast": {"demand": demand}})
    quote = finished(api, "quotes", {"legs": ["L"], **fields})
    assert quote["fare_families"] == bool(fields)
    assert quote["result"]["fare"] == pytest.approx(fare)


def test_a_frat5_implies_fare_families(api):
    """Half of 400 would pay 300, so the figures are those of two classes of 200 each."""
    products = [{"id": "Y", "legs": ["L"], "fare": 300}, {"id": "M", "legs": ["L"], "fare": 200}]
    demand = [{"product": "M", "mean": 400, "frat5": 1.5}]
    snapshot = {"legs": [{"id": "L", "capacity": 300}], "products": products}
    api.upload({"snapshot": snapshot, "forecast": {"demand": demand}})
    quote = finished(api, "quotes", {"legs": ["L"]})
    assert quote["fare_families"]
    assert quote["result"]["fare"] == pytest.approx(100)


def test_a_group_displaces_customers_who_choose(api):
    """Y alone is offered, and two thirds of 15 buy it. The group takes its 9th and 10th seats."""
    problem = selling_case("ceiling-under-choice")
    problem["forecast"]["segments"][0]["mean"] = 15
    api.upload(problem)
    result = finished(api, "quotes", {"product": "Q", "seats": 2, "samples": 4096})["result"]
    assert result["fare"] == pytest.approx(300 * stats.poisson.sf([8, 9], 10).mean(), rel=0.05)
