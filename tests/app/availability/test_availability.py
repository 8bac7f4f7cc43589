import pytest

from tests.harness.problems import dated, one_leg, two_leg


def ask_all(api, *requests, **fields):
    return api.expect(200, "POST", "availability", {"requests": requests, **fields})["results"]


def test_one_answer(api):
    run = api.optimised(two_leg())
    assert api.ask("AC-Y", seats=2) == {
        "run": run,
        "prices_computed_at": api.fetch("active-run")["finished_at"],
        "available": True,
        "fare": 250,
        "bid_price": 180,
        "seats_available": 90,
        "reason": "open",
    }


def test_a_batch_is_answered_in_order(api):
    api.optimised(two_leg())
    answers = ask_all(
        api,
        {"product": "AB-Q"},
        {"product": "nothing"},
        {"product": "AC-Q"},
        {"product": "AB-Y", "seats": 91},
        {"legs": ["AB", "BC"], "fare": 180, "seats": 4},
        {"legs": ["AB", "BC"], "fare": 179.99},
        {"legs": ["AB", "CD"], "fare": 999},
    )
    assert [(each["reason"], each["bid_price"], each["seats_available"]) for each in answers] == [
        ("open", 100, 90),
        ("unknown_product", None, 0),
        ("below_bid_price", 180, 0),
        ("sold_out", None, 90),
        ("open", 180, 90),
        ("below_bid_price", 180, 0),
        ("unknown_product", None, 0),
    ]
    assert [each["available"] for each in answers] == [each["reason"] == "open" for each in answers]


def test_before_the_first_run_nothing_is_sold(api):
    api.upload(two_leg())
    assert api.ask("AB-Y").items() >= {"run": None, "reason": "not_optimized", "fare": 150}.items()


def test_given_counts_hold_for_one_request_only(api):
    api.optimised(two_leg())
    through, local = ask_all(api, {"product": "AC-Y"}, {"product": "AB-Y"}, remaining={"BC": 0})
    assert (through["reason"], local["reason"]) == ("sold_out", "open")
    assert api.ask("AC-Y")["available"]


def test_a_product_closes_when_any_of_its_legs_has_left(api):
    api.optimised(dated())
    products = [{"product": product} for product in ("AB-Y", "AC-Y", "BC-Y")]
    answers = ask_all(api, *products, at="2030-01-11T01:00:00+01:00")
    assert [each["reason"] for each in answers] == ["departed", "departed", "open"]
    assert api.ask("AB-Y", at="2030-01-10T23:59:59Z")["available"]


def test_the_default_moment_is_now_and_departures_follow_the_newest_snapshot(api):
    problem = one_leg(mean=1)
    for departs_at, reason in (("2199-01-01T00:00Z", "open"), ("2001-01-01T00:00Z", "departed")):
        problem["snapshot"]["legs"][0]["departs_at"] = departs_at
        api.upload(problem)
        if reason == "open":
            api.run(method="dlp")
        assert api.ask("P")["reason"] == reason


def test_fares_come_from_the_active_run_and_seats_from_the_newest_snapshot(api):
    api.optimised(one_leg(capacity=10, fare=100, mean=1))
    api.upload(one_leg(capacity=4, fare=70, mean=1))
    assert api.ask("P").items() >= {"fare": 100, "seats_available": 4}.items()
    api.run(method="dlp")
    assert api.ask("P")["fare"] == 70
    api.upload(two_leg())
    assert api.ask("P")["reason"] == "sold_out"


def test_a_seat_freed_on_a_sold_out_leg_has_a_price(api):
    problem = two_leg()
    problem["snapshot"]["legs"][0]["booked"] = 90
    api.optimised(problem)
    assert (api.prices()["AB"], api.ask("AB-Y")["reason"]) == (None, "sold_out")
    api.expect(200, "PUT", "inventory", {"legs": [{"id": "AB", "booked": 89}]})
    assert (api.ask("AB-Q")["reason"], api.ask("AC-Y")["reason"]) == ("below_bid_price", "open")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"requests": [{}]}, "requests[0]: give either product, or both legs and fare"),
        ({"requests": [{"product": "AB-Y", "fare": 1}]}, "give either product"),
        ({"requests": [{"legs": ["AB"]}]}, "give either product"),
        ({"requests": [{"legs": ["AB", "AB"], "fare": 1}]}, "listed twice"),
        ({"requests": [{"product": "AB-Y", "seats": 0}]}, "requests[0].seats ('AB-Y'): must be"),
        ({"requests": [], "remaining": {"ZZ": 1}}, "remaining.ZZ: is not a leg"),
        ({"requests": [], "days_prior": 1}, "name the moment with period"),
    ],
)
def test_a_malformed_batch_is_refused(api, body, message):
    api.optimised(two_leg())
    assert message in api.expect(422, "POST", "availability", body)["detail"]


def test_a_misspelt_parameter_is_refused_and_not_ignored(api):
    api.optimised(two_leg())
    assert api.ask("AB-Y", period=3)["available"]
    refused = api.expect(422, "GET", "availability", product="AB-Y", seat=95)
    assert refused["detail"] == "seat: is not a known field"


def test_a_leg_that_had_left_by_the_runs_moment_is_not_sold_for_nothing(api):
    api.optimised(dated(), at="2030-01-15T00:00:00Z")
    assert api.ask("AB-Q", at="2030-01-02T00:00:00Z")["reason"] == "not_optimized"
