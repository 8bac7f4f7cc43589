from copy import deepcopy

import numpy as np
import pytest

from app.formats.reading import check_problem
from app.generators.hotel import hotel
from app.generators.hub import hub
from app.generators.rail import rail
from app.generators.unrestricted import unrestricted
from bidprice import InputError
from bidprice.model.selling import terms_at
from tests.harness.problems import compiled, dated, example, two_leg


def two_classes():
    """Equal demand at 100 and 300, so that the mean fare is twice the cheapest."""
    return {
        "snapshot": {
            "legs": [{"id": "L", "capacity": 20}],
            "products": [
                {"id": "Y", "legs": ["L"], "fare": 300},
                {"id": "Q", "legs": ["L"], "fare": 100},
            ],
        },
        "forecast": {
            "curves": {"late": {"60": 0, "10": 0.2}, "early": {"60": 0, "10": 1}},
            "demand": [
                {"product": "Y", "mean": 9, "sd": 4, "curve": "late"},
                {"product": "Q", "mean": 9, "curve": "early"},
            ],
        },
    }


def test_a_family_is_pooled_on_its_cheapest_class():
    """At a FRAT5 of 2 half would pay the mean fare, so the pool of 18 ± 5 is doubled."""
    forecast = unrestricted(two_classes(), frat5=(2, 2))["forecast"]
    (entry,) = forecast["demand"]
    assert (entry["product"], entry["mean"], entry["sd"]) == ("Q", 36, 10)
    assert forecast["curves"] == {entry["curve"]: {"60": 0, "10": 0.6, "0": 1}}


def test_frat5_rises_mostly_in_the_last_weeks():
    (entry,) = unrestricted(two_classes(), frat5=(2, 3))["forecast"]["demand"]
    assert entry["frat5"] == {"60": 2, "42": 2.1, "21": 2.3, "7": 2.7, "0": 3}


def test_every_product_is_refundable_and_costs_twice_the_top_fare_to_deny():
    for product in unrestricted(two_classes())["snapshot"]["products"]:
        assert (product["refund"], product["denied_cost"]) == (1, 600)
        assert product["show_up"]["0"] == 0.92


def test_the_share_asked_for_cancels():
    original = compiled(hub(spokes=2))
    problem = compiled(unrestricted(hub(spokes=2), cancelling=0.3, no_shows=0.1))
    rng = np.random.default_rng(0)
    samples = [original.demand.sample_arrivals(rng) for _ in range(50)]
    times, products = map(np.concatenate, zip(*samples, strict=True))
    show_up = terms_at(problem.network, problem.clock, products, times).show_up
    assert show_up.mean() == pytest.approx(0.7 * 0.9, abs=0.005)


def test_without_cancellations_or_no_shows_the_products_stay_as_they_were():
    document = unrestricted(two_classes(), cancelling=0, no_shows=0)
    assert document["snapshot"] == two_classes()["snapshot"]


def test_many_families_share_few_curves():
    forecast = unrestricted(hub(spokes=20))["forecast"]
    assert len(forecast["demand"]) == 420
    assert 1 < len(forecast["curves"]) < 20


@pytest.mark.parametrize("make", [hub, hotel, rail, two_leg, dated])
def test_any_independent_problem_gives_a_sound_one_and_is_left_as_it_was(make):
    document = make()
    before = deepcopy(document)
    assert check_problem(unrestricted(document)).warnings == []
    assert document == before


@pytest.mark.parametrize("name", ["fare-ladder", "choice-three-leg"])
def test_other_demand_is_refused(name):
    with pytest.raises(InputError, match="must have independent demand"):
        unrestricted(example(name))
