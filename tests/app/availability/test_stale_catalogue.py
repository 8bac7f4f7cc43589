"""Answers while the newest snapshot has other products or legs than the active run."""

import pytest

from tests.harness.counts import on_one_database
from tests.harness.problems import dated, two_leg, with_no_shows

pytestmark = on_one_database


def ask_all(api, *products, **fields):
    requests = [{"product": product} for product in products]
    return api.expect(200, "POST", "availability", {"requests": requests, **fields})


def stale_metric(api):
    line = f'bidprice_stale_catalogue_products{{network="{api.network}"}} '
    return float(api.get("/metrics").text.partition(line)[2].split()[0])


@pytest.fixture
def stale(api):
    """AB-Y now flies BC, which has two seats. AC-Y is gone, BC-Y is dearer, and there is a NEW."""
    api.optimised(two_leg())
    snapshot = two_leg()["snapshot"]
    products = {product["id"]: product for product in snapshot["products"]}
    snapshot["legs"][1]["capacity"] = 2
    products["AB-Y"]["legs"] = ["BC"]
    products["BC-Y"]["fare"] = 500
    products["AC-Y"]["id"] = "NEW"
    api.expect(201, "POST", "snapshots", snapshot)
    return api


@pytest.mark.parametrize("fields", [{}, {"period": 0}], ids=["fast path", "routes"])
def test_each_answer_says_what_became_of_its_product(stale, fields):
    reply = ask_all(stale, "AB-Y", "AC-Y", "BC-Y", "AB-Q", **fields)
    assert reply["stale_catalogue"] is True
    assert [(each["reason"], each.get("catalogue_change")) for each in reply["results"]] == [
        ("not_optimized", "rerouted"),
        ("not_on_sale", "withdrawn"),
        ("open", "repriced"),
        ("open", None),
    ]
    expected = {"reason": "unknown_product", "catalogue_change": "added", "stale_catalogue": True}
    assert stale.ask("NEW", **fields).items() >= expected.items()


def test_nothing_is_sold_on_the_old_legs(stale):
    assert stale.book("a", "AB-Y", 4, status=409)["catalogue_change"] == "rerouted"
    assert stale.book("b", "AC-Y", status=409)["catalogue_change"] == "withdrawn"
    assert stale.book("c", "AB-Y", force=True)["legs"] == ["BC"]
    assert stale.remaining() == {"AB": 90, "BC": 1}


def test_it_shows_until_a_run_on_the_newest_snapshot_is_active(stale):
    changes = {"withdrawn": 1, "rerouted": 1, "repriced": 1, "added": 1}
    assert (stale.fetch("")["stale_catalogue"], stale_metric(stale)) == (changes, 4)
    stale.expect(201, "POST", "forecasts", {"demand": []})
    stale.run(method="dlp")
    assert (stale.fetch("")["stale_catalogue"], stale_metric(stale)) == (None, 0)
    answer = stale.ask("AB-Y")
    assert (answer["seats_available"], "stale_catalogue" in answer) == (2, False)


def test_a_snapshot_of_the_same_products_leaves_nothing_stale(api):
    api.optimised(two_leg())
    api.upload(two_leg())
    assert api.fetch("")["stale_catalogue"] is None
    assert "stale_catalogue" not in api.ask("AB-Y")


def test_given_counts_do_not_reopen_a_leg_that_has_flown_and_been_dropped(api):
    problem = dated()
    api.optimised(problem)
    snapshot = problem["snapshot"]
    del snapshot["legs"][0]
    snapshot["products"] = [each for each in snapshot["products"] if each["legs"] == ["BC"]]
    api.upload({"snapshot": snapshot, "forecast": {"demand": []}})
    body = {
        "requests": [{"product": "AB-Y"}, {"legs": ["AB"], "fare": 999}, {"product": "BC-Y"}],
        "remaining": {"AB": 5, "BC": 3},
    }

    def reasons(at):
        reply = api.expect(200, "POST", "availability", {**body, "at": at})
        assert reply["results"][2]["seats_available"] == 3
        return [each["reason"] for each in reply["results"]], reply.get("warnings")

    assert reasons("2030-01-05T00:00Z") == (["sold_out", "sold_out", "open"], None)
    assert reasons("2030-01-12T00:00Z") == (["departed", "departed", "open"], None)
    api.run(method="dlp")
    assert reasons("2030-01-12T00:00Z") == (
        ["unknown_product", "unknown_product", "open"],
        ["remaining.AB: is not a leg being served"],
    )


@pytest.mark.parametrize(
    "problem", [two_leg(), with_no_shows(two_leg())], ids=["plain", "no-shows"]
)
def test_given_counts_do_not_reopen_a_leg_without_capacity(api, problem):
    api.optimised(problem)
    api.expect(200, "PUT", "inventory", {"legs": [{"id": "AB", "capacity": 0}]})
    results = ask_all(api, "AB-Y", "BC-Y", remaining={"AB": 5, "BC": 50})["results"]
    assert [each["reason"] for each in results] == ["sold_out", "open"]
