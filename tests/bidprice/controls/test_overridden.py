import numpy as np
import pytest

from bidprice import optimize
from bidprice.controls.base import Reason, Request, State
from bidprice.controls.flat import FlatPrices
from bidprice.controls.overridden import Adjustment, overridden
from tests.harness.problems import compiled, fare_family, two_leg


@pytest.mark.parametrize(("seats", "units"), [(3, 1), (1, 2), (3, 2)])
def test_a_floor_holds_for_each_seat_that_a_customer_takes(seats, units):
    control = overridden(FlatPrices(np.array([40.0])), {0: Adjustment(floor=70)}, set())
    price = control.bid_price(Request([0], 500, seats, units), State([10], 0))
    assert price == pytest.approx(70 * units)


def test_a_lower_price_does_not_lift_a_booking_limit():
    """Gallego's AB-Q may sell 32 seats."""
    problem = compiled(two_leg())
    control = overridden(optimize(problem, "emsr").control, {0: Adjustment(ceiling=1)}, set())
    party = Request.of(problem.network, 1, seats=33)
    assert control.decide(party, State([90, 90], 0)) is Reason.BOOKING_LIMIT


@pytest.mark.parametrize(("floor", "verdict"), [(99, Reason.OPEN), (101, Reason.OVERRIDE)])
def test_with_fare_families_a_floor_is_set_against_the_adjusted_fare(floor, verdict):
    """Opening M at 150 brings 10 more customers and 20 × 150 - 10 × 200 more revenue: 100 each."""
    problem = compiled(fare_family(capacity=200))
    adjusted = optimize(problem, "dlp", fare_families=True).control
    control = overridden(adjusted, {0: Adjustment(floor=floor)}, set())
    assert control.decide(Request.of(problem.network, 1), State([200], 0)) is verdict
