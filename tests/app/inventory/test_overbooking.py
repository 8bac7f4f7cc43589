import pytest

from tests.harness.problems import one_leg, two_leg, with_no_shows


def leg(api):
    return api.fetch("inventory")["legs"][0]


@pytest.mark.parametrize("method", ["dlp", "dp"])
def test_bookings_pass_the_capacity_and_stop_at_the_authorised_level(api, method):
    api.upload(with_no_shows(one_leg(mean=1)))
    assert leg(api)["authorized"] == 10
    api.run(method=method)
    assert leg(api)["authorized"] == api.fetch("bid-prices")["legs"][0]["authorized"] == 12
    assert api.ask("P")["seats_available"] == 12
    api.book("a", "P", 11)
    assert leg(api) == {"id": "L", "capacity": 10, "booked": 11, "remaining": 0, "authorized": 12}
    api.book("b", "P")
    assert api.book("c", "P", status=409)["reason"] == "sold_out"

    asked = {"requests": [{"product": "P"}], "remaining": {"L": -1}}
    assert api.expect(200, "POST", "availability", asked)["results"][0]["seats_available"] == 1


def test_the_level_follows_the_capacity_and_the_newest_cap_at_once(api):
    problem = with_no_shows(one_leg(mean=1))
    api.optimised(problem)
    for capacity, authorized in ((20, 22), (5, 6), (0, 0)):
        corrected = api.expect(
            200, "PUT", "inventory", {"legs": [{"id": "L", "capacity": capacity}]}
        )
        assert corrected["legs"][0]["authorized"] == api.ask("P")["seats_available"] == authorized
    problem["snapshot"]["legs"][0]["max_authorized"] = 11
    api.upload(problem)
    assert leg(api)["authorized"] == api.ask("P")["seats_available"] == 11


def test_a_run_knows_when_each_reservation_was_made(api):
    problem = with_no_shows(
        one_leg(probabilities=[1], forecast={"periods": 40}), show_up=[0.25, 0.8]
    )
    problem["snapshot"]["products"][0]["booked"] = 4
    api.optimised(problem)
    assert api.ask("P", period=30)["bid_price"] == pytest.approx(3.2 * api.ask("P")["bid_price"])
    api.book("early", "P", 4, period=0)
    api.book("late", "P", 2, period=20)
    api.book("cancelled", "P", 1, period=20)
    api.expect(200, "DELETE", "bookings/cancelled")
    api.run(method="dlp", period=20)
    seats = 10 - 8 * 0.25 - 2 * 0.8
    assert api.fetch("bid-prices")["upper_bound"]["value"] == pytest.approx(100 * seats / 0.8)


def test_the_two_stage_rlp_runs_on_the_workers_and_repeats_the_snapshots_warning(api):
    run = api.optimised(with_no_shows(two_leg(), penalty=1), "rlp", samples=4, show_samples=10)
    result = api.fetch("bid-prices")
    assert result["options"] == {"samples": 4, "seed": 0, "show_samples": 10, "rule": "reserve"}
    assert "and 5 more: is above the expected cost of denying it" in result["warnings"][0]
    assert 90 < api.ask("AB-Y")["seats_available"] < 130
    assert len(api.fetch(f"/v1/runs/{run}/tasks")["items"]) == 3 + 3  # Planning, and solving.


def test_sending_back_an_oversold_legs_count_frees_nothing(api):
    api.optimised(with_no_shows(one_leg(mean=1)))
    api.book("a", "P", 12)
    api.expect(200, "PUT", "inventory", {"legs": [{"id": "L", "remaining": 0}]})
    assert (leg(api)["booked"], api.ask("P")["reason"]) == (12, "sold_out")
