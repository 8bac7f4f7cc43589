import pytest

from tests.harness.problems import dated, two_leg


def offer(api, **body):
    return api.expect(200, "POST", "offers", body)


def buy_up(**segment):
    """Most of the customers who would take AB-Q at 100 will pay 150 for AB-Y without it."""
    problem = dated()
    problem["forecast"].update(
        demand=[], segments=[{"id": "s", "no_purchase": 1, "mean": 10, **segment}]
    )
    return problem


@pytest.mark.parametrize("method", ["dlp", "rlp", "dp", "exact"])
def test_a_fare_above_its_bid_price_is_withheld_when_customers_buy_up(api, method):
    api.optimised(buy_up(weights={"AB-Y": 5, "AB-Q": 5}), method)
    shown = offer(api, segment="s")
    assert shown["offered"] == offer(api, products=["AB-Q", "ZZ", "AB-Y"])["offered"] == ["AB-Y"]
    withheld = shown["results"][1]
    assert (withheld["reason"], withheld["seats_available"]) == ("not_offered", 0)
    assert withheld["bid_price"] < withheld["fare"]
    assert {**api.ask("AB-Q"), "product": "AB-Q"}.items() >= withheld.items()
    assert api.book("a", "AB-Q", status=409)["reason"] == "not_offered"
    api.book("b", "AB-Y")


def test_a_withheld_product_is_offered_once_its_rival_is_full_or_gone(api):
    api.optimised(buy_up(weights={"AB-Y": 5, "BC-Q": 5}))
    assert offer(api, segment="s")["offered"] == ["AB-Y"]
    assert offer(api, segment="s", remaining={"AB": 0})["offered"] == ["BC-Q"]
    assert offer(api, segment="s", at="2030-01-12T00:00Z")["offered"] == ["BC-Q"]


def test_offers_tighten_as_seats_sell_and_loosen_as_time_runs_out(api):
    api.optimised(buy_up(weights={"AB-Y": 1, "AB-Q": 5}), "dp")
    assert offer(api, segment="s")["offered"] == ["AB-Y", "AB-Q"]
    assert offer(api, segment="s", remaining={"AB": 2})["offered"] == ["AB-Y"]
    assert offer(api, segment="s", remaining={"AB": 2}, at="2030-01-10T23:00Z")["offered"] == [
        "AB-Y",
        "AB-Q",
    ]


def test_without_segments_an_offer_is_what_is_available(api):
    api.optimised(two_leg())
    assert offer(api, products=["AC-Y", "AC-Q"])["offered"] == ["AC-Y"]
    assert "'s' is not a segment" in api.expect(422, "POST", "offers", {"segment": "s"})["detail"]
    api.expect(422, "POST", "offers", {})
