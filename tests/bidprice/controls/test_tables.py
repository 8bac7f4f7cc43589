"""In both controls here, the one seat is worth 100 at time 2 and 20 at time 6."""

import numpy as np
import pytest

from bidprice.controls.base import Request, State
from bidprice.controls.tables import NetworkValues, PriceTables

TABLES = PriceTables(np.array([[2.0, 6]]), np.array([0, 1]), np.array([[100], [20]], np.float32))
VALUES = NetworkValues(np.array([2.0, 6]), np.array([[0.0, 100], [0, 20]]))


@pytest.mark.parametrize("control", [TABLES, VALUES], ids=["tables", "values"])
@pytest.mark.parametrize(("time", "price"), [(0, 100), (3, 80), (6, 20), (9, 20)])
def test_a_price_is_linear_between_stored_times_and_level_outside_them(control, time, price):
    assert control.bid_price(Request([0], 0), State([1], time)) == pytest.approx(price)
