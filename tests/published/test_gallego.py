"""Against Gallego (2012), Examples 1 to 5."""

import pytest

from bidprice import optimize
from bidprice.methods.registry import Setup
from bidprice.plan import carry_out
from bidprice.simulation import simulate
from bidprice.simulation.experiment import Experiment
from tests.harness.problems import compiled, two_leg

PROBLEM = compiled(two_leg())


@pytest.mark.parametrize(
    ("method", "bound", "within"),
    [("dlp-t", 20_510.16, 0.005), ("lagrangian", 19_988, 0.5), ("exact", 19_910.35, 0.005)],
)
def test_bounds(method, bound, within):
    assert optimize(PROBLEM, method).upper_bound.value == pytest.approx(bound, abs=within)


def test_itinerary_protection():
    nests = {
        tuple(nest.legs): (nest.seats, nest.protection) for nest in optimize(PROBLEM, "emsr").nests
    }
    assert nests == {(0,): (60, [28]), (1,): (60, [18]), (0, 1): (30, [27])}


def test_virtual_nests():
    first, second = optimize(PROBLEM, "davn", buckets=2).nests
    assert [*first.fares, *second.fares] == pytest.approx([160, 96, 138, 76.67], abs=0.01)
    # The notes print 48, but P(Poisson(50) >= 49) = 0.575 is above 76.67 / 138 = 0.556.
    assert (first.protection, second.protection) == ([58], [49])


@pytest.mark.parametrize(
    ("method", "resolves", "published"),
    [
        ("dlp", 1, 17_732),
        ("dlp", 4, 18_519),
        ("pac", 1, 19_386),
        ("pac", 4, 19_438),
        ("emsr", 1, 19_658),
        ("davn", 1, 19_785),
    ],
)
def test_revenues(method, resolves, published):
    plan = simulate.plan(PROBLEM, [Setup.of(PROBLEM, method, {})], Experiment(300, resolves))
    assert carry_out(plan).measures["revenue"].mean() == pytest.approx(published, rel=0.01)
