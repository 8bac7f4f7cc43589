"""Against Topaloglu (2009), Operations Research 57(3)."""

import csv
from math import hypot

import pytest

from bidprice import optimize
from tests.harness.problems import compiled

INSTANCES = [
    f"rm_{periods}_{spokes}_{load}_{ratio}"
    for periods in (200, 600)
    for spokes in (4, 5, 8)
    for load in (1.0, 1.2, 1.6)
    for ratio in (4.0, 8.0)
]


@pytest.fixture(scope="module")
def published(outside_data):
    with (outside_data / "topaloglu" / "published.csv").open() as file:
        return {
            row.pop("instance"): {k: float(v) for k, v in row.items()}
            for row in csv.DictReader(file)
        }


@pytest.mark.parametrize("instance", INSTANCES)
def test_bounds(outside_data, published, instance):
    problem, figures = compiled(outside_data / "topaloglu" / f"{instance}.txt"), published[instance]
    assert round(optimize(problem, "dlp").upper_bound.value) == figures["dlp_bound"]

    value, std_error = optimize(problem, "rlp", samples=1024).upper_bound
    noise = hypot(std_error, figures["rlp_bound_halfwidth"] / 1.96)
    assert noise < 0.003 * value
    assert abs(value - figures["rlp_bound"]) < 3 * noise
    # No bound can be below what the paper's policy earned.
    bound = optimize(problem, "lagrangian").upper_bound.value
    assert figures["lagrangian_revenue"] < bound < figures["lagrangian_bound"]
