import pytest

from bidprice import InputError, Problem, optimize

GOOD = {"capacity": [5, 5], "paths": [[0], [0, 1]], "fares": [10, 30], "mean": [9, 2]}


def test_a_problem_from_arrays_can_be_optimised():
    solution = optimize(Problem.from_arrays(**GOOD, sd=[4, 1]), "dlp")
    assert solution.bid_prices.tolist() == [10, 0]
    assert solution.upper_bound.value == 90


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("capacity", []),
        ("capacity", [1.5, 2]),
        ("capacity", [-1, 2]),
        ("paths", [[0], [2]]),
        ("paths", [[0], []]),
        ("paths", [[0], [1, 1]]),
        ("paths", [0, 1]),
        ("capacity", [1e30, 1]),
        ("fares", ["a", "b"]),
        ("fares", [1]),
        ("mean", [1, float("nan")]),
        ("sd", [1, -1]),
    ],
)
def test_arrays_that_describe_no_network_are_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        Problem.from_arrays(**{**GOOD, name: value})
