"""pac, emsr and davn."""

from collections import Counter

import numpy as np
import pytest

from bidprice import InputError, optimize
from bidprice.controls.base import Request, State
from bidprice.methods.protection import SeatDemand, protection_levels
from tests.harness.problems import compiled, one_leg, two_leg

PROBLEM = compiled(two_leg())
AB_Y, AB_Q, _, _, AC_Y, AC_Q = (Request.of(PROBLEM.network, product) for product in range(6))


def state_after(control, *sales):
    state = State([90, 90], 0, Counter())
    for request, count in sales:
        for leg in request.legs:
            state.remaining[leg] -= count
        state.sold.update(dict.fromkeys(control.counters(request), count))
    return state


def test_pac_admits_the_share_that_the_dlp_sells():
    control, state = optimize(PROBLEM, "pac").control, State([90, 90], 0)
    assert control.chances[0] == pytest.approx([1, 0.5, 1, 0.5, 1, 0])
    verdicts = [
        control.decide(asked._replace(draw=draw), state)
        for asked in (AB_Q, AC_Q)
        for draw in (0.49, 0.51)
    ]
    assert verdicts == ["open", "booking_limit", "below_bid_price", "below_bid_price"]


def test_dp_does_not_build_on_dlp_t():
    with pytest.raises(InputError, match="duals: dp builds on rlp or dlp"):
        optimize(PROBLEM, "dp", duals="dlp-t")


@pytest.mark.parametrize("method", ["pac", "emsr", "davn"])
def test_products_without_demand_and_seats_to_spare_are_sold(method):
    document = one_leg(capacity=100, mean=3)
    document["snapshot"]["products"].append({"id": "new", "legs": ["L"], "fare": 40})
    problem = compiled(document)
    control = optimize(problem, method).control
    for product in (0, 1):
        assert (
            control.decide(Request.of(problem.network, product, 50, 0.99), State([100], 0))
            == "open"
        )


def test_itinerary_limits_nest():
    control = optimize(PROBLEM, "emsr").control
    assert control.seats_available(AB_Q, state_after(control)) == 32
    # A dear sale uses its own protection, until the itinerary's seats run short.
    assert control.seats_available(AB_Q, state_after(control, (AB_Y, 28), (AB_Q, 2))) == 30
    assert control.seats_available(AB_Q, state_after(control, (AB_Y, 50))) == 10
    assert control.decide(AB_Y, state_after(control, (AB_Y, 60))) == "booking_limit"


def test_virtual_nests_hold_on_every_leg_and_follow_the_live_count():
    control = optimize(PROBLEM, "davn", buckets=2).control
    assert control.seats_available(AB_Q, state_after(control, (AC_Y, 20))) == 32
    assert control.seats_available(AC_Q, state_after(control, (AB_Q, 30))) == 2
    assert control.seats_available(AB_Y, state_after(control, (AB_Q, 32))) == 58
    assert control.seats_available(AB_Q, State([60, 90], 0)) == 2
    assert control.decide(Request([0, 1], 79), State([90, 90], 0)) == "below_bid_price"


@pytest.mark.parametrize(("variance", "levels"), [([1, 1, 0], [20, 51]), ([0, 0, 0], [20, 50])])
def test_emsr_b_for_steady_demand_is_the_normal_formula(variance, levels):
    # 20 + z(1 - 100/200), and 50 + sqrt(2) z(1 - 40/140).
    demand = SeatDemand(np.array([20.0, 30, 9]), np.array(variance, float), normal=np.zeros(3))
    found = protection_levels(np.array([200.0, 100, 40]), demand, 99)
    assert found.tolist() == levels


def test_seats_that_went_some_other_way_count_against_an_itinerarys_cheapest_class():
    """AB has 60 of the leg's seats and keeps 28 for Y. With only 40 left, Q can have 12."""
    control = optimize(PROBLEM, "emsr").control
    assert control.seats_available(AB_Q, State([40, 90], 0)) == 40 - 28
