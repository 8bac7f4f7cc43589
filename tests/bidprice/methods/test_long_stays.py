"""Products of many legs, whose nights are scarce together."""

from datetime import UTC, datetime

import pytest

from app.formats.reading import check_problem
from bidprice import Problem, optimize
from bidprice.model.clock import Moment


@pytest.mark.parametrize("rooms", [30, 40, 45])
def test_a_weeks_prices_add_up_to_the_price_of_the_week(rooms):
    """If every guest stays all seven nights, they are one leg, whose program is exact."""
    demand = {"fares": [700, 1400], "mean": [24, 16]}
    (whole,) = optimize(Problem.from_arrays([rooms], [[0]] * 2, **demand), "dp").bid_prices
    nights = optimize(Problem.from_arrays([rooms] * 7, [range(7)] * 2, **demand), "dp").bid_prices
    assert nights.sum() == pytest.approx(whole, rel=0.05)


def test_a_night_costs_no_more_than_turning_a_guest_away_for_it():
    """Everyone stays five nights, and only the middle one is short of rooms."""
    legs = [{"id": name, "capacity": 20 if name == "c" else 60} for name in "abcde"]
    stay = {"id": "s", "legs": list("abcde"), "fare": 600, "show_up": 0.9, "refund": 1}

    def prices(denied_cost, other_cost):
        night = {"id": "n", "legs": ["a"], "fare": 1, "denied_cost": other_cost}
        document = {
            "snapshot": {"legs": legs, "products": [stay | {"denied_cost": denied_cost}, night]},
            "forecast": {"demand": [{"product": "s", "mean": 35}]},
        }
        problem = check_problem(document).at(Moment(), datetime.now(UTC))
        return optimize(problem, "dlp").bid_prices

    assert prices(1500, other_cost=300) == pytest.approx([0, 0, 300, 0, 0])
    assert prices(1500, other_cost=301) == pytest.approx([0, 0, 600, 0, 0])
