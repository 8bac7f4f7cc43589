import numpy as np
import pytest
from scipy import stats

from bidprice.methods.blocks import Tally


def test_the_standard_error_is_that_of_the_blocks_means():
    blocks = np.random.default_rng(0).normal(size=(4, 8))
    assert Tally.of(list(blocks)).std_error == pytest.approx(stats.sem(blocks.mean(axis=1)))
