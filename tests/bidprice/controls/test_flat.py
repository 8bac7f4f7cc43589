import numpy as np
import pytest

from bidprice.controls.base import Control, Reason, Request, State
from bidprice.controls.flat import FlatPrices

CONTROL = FlatPrices(np.array([0.1, 0.2, 50.0]))
STATE = State([5, 7, 0], time=0)


@pytest.mark.parametrize(
    ("asked", "reason", "largest"),
    [
        (Request([0, 1], 0.3), Reason.OPEN, 5),  # 0.1 + 0.2 is above 0.3 in floating point.
        (Request([0, 1], 0.2999), Reason.BELOW_BID_PRICE, 0),
        (Request([0, 1], 9, seats=6), Reason.SOLD_OUT, 5),
        (Request([0, 2], 900), Reason.SOLD_OUT, 0),
        (Request([1], 0.4, seats=3, units=2), Reason.OPEN, 3),
        (Request([1], 0.3, units=2), Reason.BELOW_BID_PRICE, 0),
    ],
)
def test_verdicts(asked, reason, largest):
    assert CONTROL.decide(asked, STATE) is reason
    assert CONTROL.seats_available(asked, STATE) == largest
    assert Control.seats_available(CONTROL, asked, STATE) == largest


def test_the_price_is_for_one_member_of_the_party():
    assert CONTROL.bid_price(Request([0, 1], 1, seats=2, units=2), STATE) == pytest.approx(0.6)
