import numpy as np
import pytest

from bidprice.controls.base import Reason, Request, State, room
from bidprice.controls.batch import decide_many
from bidprice.controls.flat import FlatPrices
from bidprice.controls.tables import PriceTables
from tests.harness.problems import compiled, random_network


def rough_tables(rng, legs):
    """Prices in no order, some times repeated, and tables narrower than the seats left."""
    starts = np.concatenate([[0], np.cumsum(rng.integers(1, 9, legs))])
    times = np.sort(rng.integers(1, 9, (legs, 4)), axis=1).astype(float)
    return PriceTables(times, starts, rng.uniform(0, 200, (4, starts[-1])).astype(np.float32))


@pytest.mark.parametrize("seed", range(30))
def test_a_batch_says_what_each_request_would_be_told(seed):
    rng, network = np.random.default_rng(seed), compiled(random_network(seed, products=30)).network
    legs = len(network.leg_ids)
    control = rough_tables(rng, legs) if seed % 3 else FlatPrices(rng.uniform(0, 200, legs))
    products, parties = rng.integers(0, 30, 80), rng.integers(1, 5, 80)
    remaining, time = rng.integers(0, 12, legs) + (np.arange(legs) == 0), rng.integers(0, 20) / 2
    state = State(remaining.tolist(), time)

    verdicts = decide_many(control, network, products, parties, remaining, time)
    assert verdicts.settled.any()
    for row, (product, seats) in enumerate(zip(products.tolist(), parties.tolist(), strict=True)):
        request = Request.of(network, product, seats)
        largest = max(
            size
            for size in range(room(request, state) + 1)
            if not size or control.judge(request._replace(seats=size), state) is Reason.OPEN
        )
        assert control.seats_available(request, state) == largest
        if verdicts.settled[row]:
            expected = Reason.OPEN if verdicts.accepted[row] else Reason.BELOW_BID_PRICE
            assert control.decide(request, state) is expected
            assert verdicts.bid_prices[row] == pytest.approx(control.bid_price(request, state))
            assert verdicts.seats_available[row] == largest
