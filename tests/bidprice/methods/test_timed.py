"""dlp-t and pac, on cases small enough to solve by hand."""

import numpy as np
import pytest
from scipy import stats

from bidprice import optimize
from bidprice.controls.base import Reason, Request, State
from tests.harness.problems import compiled, one_leg

DRAWS = (np.arange(200) + 0.5) / 200


def share_admitted(control, state):
    verdicts = [control.decide(Request([0], 100, product=0, draw=draw), state) for draw in DRAWS]
    return verdicts.count(Reason.OPEN) / len(DRAWS)


def with_rival(document, **demand):
    """A dearer fare of next to no demand, without which rationing would save a seat for nobody."""
    document["snapshot"]["products"].append({"id": "Y", "legs": ["L"], "fare": 200})
    document["forecast"]["demand"].append({"product": "Y", **demand})
    return compiled(document)


@pytest.mark.parametrize(("period", "share"), [(0, 1), (1, 0.5), (2, 0.25)])
def test_pac_on_dlp_t_admits_as_often_as_the_seat_is_still_there(period, share):
    document = one_leg(capacity=1, probabilities=[0.5], forecast={"periods": 3})
    problem = with_rival(document, probabilities=[0.002])
    control = optimize(problem, "pac", duals="dlp-t").control
    assert share_admitted(control, State([1], period)) == pytest.approx(share, abs=0.01)


def test_pac_on_rlp_admits_the_mean_share_of_the_samples_that_have_demand():
    problem = with_rival(one_leg(capacity=1, mean=1), mean=0.01)
    control = optimize(problem, "pac", duals="rlp", samples=256).control
    requests = np.arange(1, 20)
    share = stats.poisson.pmf(requests, 1) @ (1 / requests) / stats.poisson.sf(0, 1)
    assert share_admitted(control, State([1], 0)) == pytest.approx(share, abs=0.02)


def test_pac_does_not_ration_a_product_that_has_its_leg_to_itself():
    control = optimize(compiled(one_leg(capacity=1, mean=5)), "pac").control
    assert share_admitted(control, State([1], 0)) == 1


def test_the_bound_of_dlp_t_holds_for_demand_that_is_steadier_than_poisson():
    """Exactly two customers come, and both can be sold a seat."""
    problem = compiled(one_leg(capacity=2, mean=2, sd=0))
    assert optimize(problem, "dlp-t").upper_bound.value == pytest.approx(200)
