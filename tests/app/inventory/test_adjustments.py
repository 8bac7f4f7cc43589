"""Changing counts while others sell: by adjustment, or by a correction with If-Match."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness.counts import adjust, ago, booked_now, correct, post_count, start_selling
from tests.harness.problems import one_leg, two_leg, with_no_shows


def put_if(api, tag, legs, **query):
    return api.put("inventory", json={"legs": legs}, headers={"If-Match": tag}, params=query)


def cancel_by_adjustment(api, number):
    adjust(api, f"cut-{number}", -1)


def cancel_by_correction(api, _):
    while True:
        read = api.get("inventory")
        one_less = [{"id": "L", "booked": read.json()["legs"][0]["booked"] - 1}]
        status = put_if(api, read.headers["ETag"], one_less).status_code
        if status != 412:
            assert status == 200
            return


@pytest.mark.parametrize("cancel_one", [cancel_by_adjustment, cancel_by_correction])
def test_cancelling_while_others_sell_loses_no_sale(api, cancel_one):
    start_selling(api, booked=100, capacity=1000)
    with ThreadPoolExecutor(2) as threads:
        sales = threads.map(lambda number: api.book(str(number), "P"), range(20))
        for number in range(10):
            cancel_one(api, number)
        assert len(list(sales)) == 20
    assert booked_now(api) == 100 + 20 - 10


def test_an_adjustment_is_applied_once_for_each_id(api):
    start_selling(api, booked=5)
    first = adjust(api, "a", -2)
    assert adjust(api, "a", -2, status=200) == first
    assert "exists already" in adjust(api, "a", -3, status=409)["detail"]
    assert api.ask("P")["seats_available"] == 7
    assert api.fetch("/v1/audit", network=api.network)["items"][0]["action"] == "inventory.adjusted"


def test_an_adjustment_follows_only_a_snapshot_counted_before_it(api):
    start_selling(api, booked=5)
    adjust(api, "a", -2, occurred_at=ago(hours=2))
    post_count(api, 5, ago(hours=3))
    assert booked_now(api) == 3
    post_count(api, 3, ago(hours=1))
    assert booked_now(api) == 3


def test_a_product_moves_all_its_legs_by_its_units(api):
    problem = two_leg()
    next(each for each in problem["snapshot"]["products"] if each["id"] == "AC-Y")["units"] = 2
    api.upload(problem)
    body = {"id": "a", "legs": [{"product": "AC-Y", "change": 3}, {"id": "AB", "change": -1}]}
    api.expect(201, "POST", "inventory/adjustments", body)
    assert api.remaining() == {"AB": 85, "BC": 84}


def test_a_product_moves_the_reservations_that_a_run_sees(api):
    problem = with_no_shows(one_leg(probabilities=[1], forecast={"periods": 40}), show_up=0.5)
    sure = {"id": "Q", "legs": ["L"], "fare": 50, "booked": 4, "denied_cost": 300}
    problem["snapshot"]["products"].append(sure)
    api.upload(problem)
    changes = [{"product": "Q", "change": -3}, {"product": "P", "change": 2}]
    api.expect(201, "POST", "inventory/adjustments", {"id": "a", "legs": changes})
    api.run(method="dlp")
    seats = 10 - 1 - 2 * 0.5
    assert api.fetch("bid-prices")["upper_bound"]["value"] == pytest.approx(100 * seats / 0.5)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"id": "ZZ", "change": 1}, "'ZZ' is not a leg"),
        ({"product": "ZZ", "change": 1}, "'ZZ' is not a product"),
        ({"id": "AB", "product": "AB-Y", "change": 1}, "give either id"),
        ({"id": "AB", "change": 0.5}, "must be a valid integer"),
    ],
)
def test_a_bad_adjustment_changes_nothing_and_leaves_its_id_free(api, bad, message):
    api.upload(two_leg())
    good = {"id": "BC", "change": 5}
    refused = api.expect(422, "POST", "inventory/adjustments", {"id": "a", "legs": [good, bad]})
    assert message in refused["detail"]
    api.expect(201, "POST", "inventory/adjustments", {"id": "a", "legs": [good]})
    assert api.remaining() == {"AB": 90, "BC": 85}


def test_a_correction_of_what_has_changed_since_is_refused(api):
    start_selling(api, booked=5)
    tag = api.get("inventory").headers["ETag"]
    api.book("a", "P")
    assert put_if(api, tag, [{"id": "L", "booked": 4}]).status_code == 412
    assert booked_now(api) == 6
    fresh = api.get("inventory").headers["ETag"]
    done = put_if(api, f'"other", W/{fresh}', [{"id": "L", "booked": 5}])
    assert (done.status_code, done.headers["ETag"]) == (200, api.get("inventory").headers["ETag"])
    assert "warnings" not in done.json()


def test_the_tag_of_one_leg_covers_that_leg_alone(api):
    api.optimised(two_leg())
    tag = api.get("inventory", params={"leg": "AB"}).headers["ETag"]
    api.book("a", "BC-Y")
    assert put_if(api, tag, [{"id": "BC", "booked": 0}], leg="AB").status_code == 412
    assert put_if(api, tag, [{"id": "AB", "booked": 4}]).status_code == 200
    assert api.remaining() == {"AB": 86, "BC": 89}


def test_a_blind_correction_of_a_leg_that_is_selling_draws_a_warning(api):
    start_selling(api, booked=5)
    assert "warnings" not in correct(api, booked=4)
    api.book("a", "P")
    reply = correct(api, booked=3)
    assert "Send If-Match, or an adjustment" in reply["warnings"][0]
    assert api.expect(200, "PUT", "inventory", reply) == {"legs": reply["legs"]}


def test_the_inventory_bookings_and_legs_are_filtered_by_leg(api):
    api.optimised(two_leg())
    for product in ("AB-Y", "BC-Y", "AC-Y"):
        api.book(product, product)

    def ids(route, field="items", **query):
        return [each["id"] for each in api.fetch(route, **query)[field]]

    assert ids("inventory", "legs", leg="BC") == ["BC"]
    assert ids("bookings", leg="BC") == ["AC-Y", "BC-Y"]
    assert ids("bookings", leg=["AB", "BC"]) == ["AC-Y", "BC-Y", "AB-Y"]
    assert (ids("legs", leg="AB", search="a"), ids("legs", leg="AB", search="c")) == (["AB"], [])
    assert "no leg 'ZZ'" in api.expect(404, "GET", "inventory", leg="ZZ")["detail"]
