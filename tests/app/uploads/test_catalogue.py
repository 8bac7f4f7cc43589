"""Which products differ between two snapshots."""

import pytest

from app.formats.reading import check_problem
from app.uploads.catalogue import CatalogueChanges

LEGS = [{"id": leg, "capacity": 9} for leg in ("AB", "BC", "AC")]
OTHER = {"id": "other", "legs": ["AC"], "fare": {"30": 10, "3": 20}}
PRODUCT = {"id": "P", "legs": ["AB", "BC"], "fare": 100}


def network(*products, legs=LEGS):
    snapshot = {"legs": legs, "products": list(products)}
    return check_problem({"snapshot": snapshot, "forecast": {"demand": []}}).network


@pytest.mark.parametrize(
    ("before", "after", "change"),
    [
        ({}, {"legs": ["AC"]}, "rerouted"),
        ({}, {"legs": ["AB", "AC"], "fare": 90}, "rerouted"),
        ({}, {"units": 2}, "rerouted"),
        ({}, {"id": "Q"}, "withdrawn"),
        ({}, {"fare": 90}, "repriced"),
        ({}, {"refund": 1}, "repriced"),
        ({}, {"min_advance_days": 7}, "repriced"),
        ({}, {"fare": [100, 120]}, "repriced"),
        ({"fare": [100, 120]}, {"fare": [100, 100, 120]}, "repriced"),
        ({"fare": {"30": 100, "7": 120}}, {"fare": {"30": 100, "14": 120}}, "repriced"),
    ],
)
def test_only_the_product_that_changed_is_marked(before, after, change):
    changes = CatalogueChanges.between(
        network(PRODUCT | before, OTHER), network(OTHER, PRODUCT | after)
    )
    assert (changes.of(0), changes.of(1)) == (change, None)
    assert changes.counts().model_dump()[change] == 1


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({}, {"booked": 3}),
        ({}, {"legs": ["BC", "AB"]}),
        ({"fare": [100, 120]}, {"fare": [100, 100, 120, 120]}),
        ({"fare": {"30": 100, "7": 120}}, {"fare": {"7": 120, "30": 100}}),
    ],
)
def test_the_same_products_in_another_order_are_no_change(before, after):
    served = network(PRODUCT | before, OTHER)
    newest = network(OTHER, PRODUCT | after, legs=LEGS[::-1])
    assert CatalogueChanges.between(served, newest) is None


def test_a_catalogue_may_be_empty():
    assert CatalogueChanges.between(network(), network(PRODUCT)).added == 1
    assert CatalogueChanges.between(network(PRODUCT), network()).of(0) == "withdrawn"
