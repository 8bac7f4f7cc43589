"""`dp` against the exact optimum of one leg. `benchmarks.demand` does the same on many more."""

import numpy as np
import pytest
from scipy import stats

from bidprice import optimize
from tests.harness.one_leg_instances import FAMILIES, one_fare, random_leg
from tests.harness.oracles_one_leg import OneLeg
from tests.harness.problems import compiled


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", FAMILIES)
def test_dp_is_all_but_optimal(family, seed):
    document = random_leg(family, seed)
    problem = compiled(document)
    buy_down = FAMILIES[family].buy_down
    leg = OneLeg(document, buy_down)
    control = optimize(problem, "dp", duals="dlp", fare_families=buy_down).control
    assert 0.985 < leg.revenue(problem, control) / leg.optimum() < 1 + 1e-6


def test_dp_prefers_a_sure_fare_to_a_doubtful_one_that_pays_more_for_a_seat_flown():
    """Filling 8 seats with bookings that turn up half of the time would risk too many denials."""
    document = one_fare(8, show_up=1, load=1.5, cost=5)
    doubtful = {"id": "D", "legs": ["L"], "fare": 55, "show_up": 0.5, "denied_cost": 500}
    document["snapshot"]["products"].append(doubtful)
    document["forecast"]["demand"].append({"product": "D", "mean": 24, "curve": "even"})
    problem = compiled(document)
    leg = OneLeg(document, buy_down=False)
    control = optimize(problem, "dp", duals="dlp").control
    assert 0.985 < leg.revenue(problem, control) / leg.optimum() < 1 + 1e-6


def test_the_plain_program_finds_the_classic_optimum_of_one_fare():
    """The best booking limit, over Poisson demand and binomial show-ups."""
    leg = OneLeg(one_fare(10, show_up=0.8, load=1.2, cost=3), buy_down=False)
    counts = np.arange(60)
    denied = stats.binom.pmf(counts, counts[:, None], 0.8) @ np.maximum(counts - 10, 0)
    profits = 100 * counts - 300 * denied
    demand = stats.poisson.pmf(counts, 15)
    best = max(demand @ profits[np.minimum(counts, limit)] for limit in counts)
    assert leg.optimum() == pytest.approx(best, rel=0.005)
