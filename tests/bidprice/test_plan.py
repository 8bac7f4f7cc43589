from hypothesis import given
from hypothesis import strategies as st

from bidprice.plan import Finished, Stage, carry_out, portion, replay, split


def doubling():
    first = yield Stage("first", [lambda: {"x": 1}, lambda: {"x": 2}])
    total = sum(result["x"] for result in first)
    (second,) = yield Stage("second", [lambda: {"x": 2 * total}])
    return second["x"]


def test_replaying_stored_results_reaches_the_same_outcome():
    results = []
    while isinstance(step := replay(doubling(), results), Stage):
        results.append([task() for task in step.tasks])
    assert len(results) == 2
    assert step == Finished(carry_out(doubling())) == Finished(6)


@given(st.integers(0, 200), st.integers(1, 40))
def test_split_covers_everything_once_in_even_parts(count, most):
    parts = split(count, most)
    assert [each for part in parts for each in part] == list(range(count))
    assert len(parts) == min(count, most)
    assert {len(part) for part in parts} <= {count // most, count // most + 1}


def test_portions_scale_the_share_of_each_stage():
    assert next(portion(portion(doubling(), 0.5), 0.2)).share == 0.5 * 0.2
