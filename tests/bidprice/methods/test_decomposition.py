"""What a leg's own dynamic program takes from the rest of the network."""

import pytest

from bidprice import optimize
from bidprice.controls.base import State
from tests.harness.oracles_dynamic import decomposed_prices
from tests.harness.problems import compiled, two_leg


def connecting(party_sizes):
    """Each local fare is partly sold, so the DLP prices leg A at 60 and leg B at 90."""
    products = [
        {"id": "A", "legs": ["A"], "fare": 60},
        {"id": "B", "legs": ["B"], "fare": 90},
        {"id": "AB", "legs": ["A", "B"], "fare": 240},
    ]
    demand = [
        {"product": "A", "probabilities": [0.4]},
        {"product": "B", "probabilities": [0.4]},
        {"product": "AB", "probabilities": [0.15], "party_sizes": party_sizes},
    ]
    legs = [{"id": "A", "capacity": 4}, {"id": "B", "capacity": 4}]
    return {
        "snapshot": {"legs": legs, "products": products},
        "forecast": {"periods": 12, "demand": demand},
    }


@pytest.mark.parametrize("leg", [0, 1])
@pytest.mark.parametrize("party_sizes", [{"1": 1}, {"1": 0.5, "2": 0.5}])
def test_dp_takes_the_other_legs_prices_off_a_connecting_fare(leg, party_sizes):
    problem = compiled(connecting(party_sizes))
    control = optimize(problem, "dp", duals="dlp").control
    prices = control.price_curve(leg, 4, State([4, 4], 0))
    assert prices == pytest.approx(decomposed_prices(problem, leg, [60, 90]), rel=1e-5)


def test_choice_dp_takes_the_other_legs_prices_off_a_connecting_fare():
    """Segments that each consider one product, and always buy it, are independent demand."""
    document = connecting({"1": 1})
    independent = compiled(document)
    document["forecast"]["segments"] = [
        {
            "id": entry["product"],
            "weights": {entry["product"]: 1},
            "no_purchase": 0,
            "probabilities": entry["probabilities"],
        }
        for entry in document["forecast"].pop("demand")
    ]
    control = optimize(compiled(document), "dp", duals="dlp").control
    prices = control.price_curve(0, 4, State([4, 4], 0))
    assert prices == pytest.approx(decomposed_prices(independent, 0, [60, 90]), rel=1e-5)


def test_the_lagrangian_serves_the_tables_that_gave_its_bound():
    """A leg's prices add up to its value from the second period on."""
    solution = optimize(compiled(two_leg()), "lagrangian")
    state = State([90, 90], 0)
    value = sum(sum(solution.control.price_curve(leg, 90, state)) for leg in (0, 1))
    first_period_revenue = 0.12 * 100 + 0.16 * 80 + 0.08 * 170
    assert 0 <= solution.upper_bound.value - value <= first_period_revenue
