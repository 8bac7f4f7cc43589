from itertools import product as combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bidprice.demand import market as markets
from bidprice.demand.market import Market
from bidprice.solvers.choice.assortment_mip import best_by_mip


def case(seed, segments):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(1, 9, (segments, 7)) * (rng.random((segments, 7)) < 0.7)
    weights[:, 0] = 1
    group = Market(np.arange(7), np.arange(segments), weights, 1.0 * rng.integers(4, size=segments))
    return group, rng.uniform(-30, 100, 7), rng.random(segments)


def worth(group, offered, margins, mix):
    total = 0
    for weights, nothing, customers in zip(
        group.weights * offered, group.no_purchase, mix, strict=True
    ):
        total += customers * (weights @ margins) / (weights.sum() + nothing) if weights.any() else 0
    return total


def most(group, margins, mix):
    return max(
        worth(group, np.array(each), margins, mix) for each in combinations([0, 1], repeat=7)
    )


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_the_best_set_is_the_best_of_all_sets(seed, segments):
    group, margins, mix = case(seed, segments)
    assert worth(group, group.best(margins, mix), margins, mix) == pytest.approx(
        most(group, margins, mix)
    )


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_so_is_that_of_the_mip(seed):
    group, margins, mix = case(seed, 3)
    offered, bound = best_by_mip(group, margins, mix, 60)
    assert (worth(group, offered, margins, mix), bound) == pytest.approx(
        [most(group, margins, mix)] * 2, rel=1e-5
    )


def test_the_search_for_large_groups_comes_close(monkeypatch):
    monkeypatch.setattr(markets, "MAX_ENUMERATED", 1)
    cases = [case(seed, 4) for seed in range(60)]
    shares = [worth(group, group.best(*rest), *rest) / most(group, *rest) for group, *rest in cases]
    assert min(shares) > 0.95
    assert np.mean(shares) > 0.998


@pytest.mark.parametrize("segments", [1, 2])
def test_a_product_that_ties_is_offered(segments):
    group = Market(np.arange(2), np.arange(segments), np.ones((segments, 2)), np.ones(segments))
    assert group.best(np.array([100, 50.0]), np.ones(segments)).tolist() == [True, True]
    assert group.best(np.array([100, 49.9]), np.ones(segments)).tolist() == [True, False]
