import numpy as np
import pytest

from bidprice import InputError, optimize
from tests.harness.problems import METHODS, compiled, one_leg, two_leg

every_method = pytest.mark.parametrize("method", METHODS)


@every_method
def test_no_demand_makes_every_seat_free(method):
    solution = optimize(compiled({**two_leg(), "forecast": {"demand": []}}), method)
    assert solution.bid_prices.tolist() == [0, 0]
    assert solution.upper_bound.value == 0


@every_method
def test_no_products(method):
    snapshot = {"legs": [{"id": "L", "capacity": 3}], "products": []}
    solution = optimize(compiled({"snapshot": snapshot, "forecast": {"demand": []}}), method)
    assert solution.bid_prices.tolist() == [0]


@every_method
def test_every_leg_sold_out(method):
    document = two_leg()
    document["snapshot"]["legs"] = [
        {"id": "AB", "capacity": 0},
        {"id": "BC", "capacity": 5, "booked": 7},
    ]
    solution = optimize(compiled(document), method)
    assert np.isnan(solution.bid_prices).all()
    assert solution.upper_bound.value == 0


@every_method
def test_a_leg_that_no_product_uses_is_free(method):
    document = one_leg(capacity=3, mean=40)
    document["snapshot"]["legs"].append({"id": "spare", "capacity": 5})
    assert optimize(compiled(document), method).bid_prices == pytest.approx([100, 0], abs=1e-3)


def test_demand_through_a_sold_out_leg_does_not_price_the_others():
    document = two_leg()
    document["snapshot"]["legs"] = [{"id": "AB", "capacity": 0}, {"id": "BC", "capacity": 110}]
    assert optimize(compiled(document), "dlp").bid_prices[1] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "magic"}, "'magic' is not one of dlp, rlp"),
        ({"sample": 3}, "sample: is not an option"),
        ({"samples": 0}, "samples: must be from 1"),
        ({"samples": 1.5}, "samples: must be a whole number"),
        ({"target_std_error": float("nan")}, "target_std_error: must be from"),
        ({"samples": 8, "target_std_error": 1}, "samples: give this or target_std_error"),
    ],
)
def test_bad_options_are_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        optimize(compiled(two_leg()), **arguments)


def test_an_option_without_effect_draws_a_warning():
    with pytest.warns(UserWarning, match="samples: has no effect on this dlp run"):
        optimize(compiled(two_leg()), "dlp", samples=8)
