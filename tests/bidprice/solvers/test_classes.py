"""The allocation LP over classes of demand that has terms, no-shows and reservations held."""

from itertools import count, islice

import numpy as np
import pytest
from scipy import stats

from bidprice import optimize
from bidprice.solvers.allocation.allocation import Allocation
from bidprice.solvers.allocation.classes import FareClasses
from bidprice.solvers.allocation.margin import MarginLP
from bidprice.solvers.allocation.stacked import StackedLP
from bidprice.solvers.allocation.whole import AllocationLP
from tests.harness.mixes import random_mix
from tests.harness.oracles_no_shows import plain_dlp
from tests.harness.problems import compiled, one_leg


def independent_mixes():
    """Undated mixes with no-shows, cut down to single customers who each want one product."""
    for seed in count():
        document, moment, _ = random_mix(seed)
        products = document["snapshot"]["products"]
        if "days_prior" not in moment or all(each.get("show_up", 1) == 1 for each in products):
            continue
        document["forecast"]["segments"] = []
        for entry in document["forecast"]["demand"]:
            entry.pop("frat5", None)
            entry.pop("party_sizes", None)
        for leg in document["snapshot"]["legs"]:
            leg.pop("booked", None)
        for place, product in enumerate(products):
            # Some denials cost less than a fare, and some legs are overfull.
            if "denied_cost" not in product or (seed + place) % 5 == 0:
                product["denied_cost"] = 150
            product["booked"] = product.get("booked", 0) * (1 + seed % 4)
        if len(FareClasses.of(compiled(document, **moment)).products):
            yield document, moment


MIXES = list(islice(independent_mixes(), 30))
every_mix = pytest.mark.parametrize(("document", "moment"), MIXES)


def without_caps(document):
    legs = [{"id": leg["id"], "capacity": leg["capacity"]} for leg in document["snapshot"]["legs"]]
    return {**document, "snapshot": {**document["snapshot"], "legs": legs}}


def with_dear_denials(document):
    products = [
        {**each, "denied_cost": 3000 + 100 * len(each["legs"])}
        for each in document["snapshot"]["products"]
    ]
    return {**document, "snapshot": {**document["snapshot"], "products": products}}


def dlp_and_plain(document, moment):
    """The two values, and their tolerance: each takes a rising show-up in steps of its own."""
    problem = compiled(document, **moment)
    plain = plain_dlp(document, moment["days_prior"], problem.in_play)
    tolerance = abs(plain) * (6e-3 if problem.network.terms.show_up_points else 1e-6) + 0.01
    return optimize(problem, "dlp").upper_bound.value, plain, tolerance


@every_mix
def test_without_caps_the_dlp_equals_the_plain_formulation(document, moment):
    value, plain, tolerance = dlp_and_plain(without_caps(document), moment)
    assert value == pytest.approx(plain, abs=tolerance)


@every_mix
def test_under_caps_the_dlp_equals_the_plain_formulation(document, moment):
    """It is only a bound on that if a sale pays even when denied, as no cap limits that gain."""
    value, plain, tolerance = dlp_and_plain(with_dear_denials(document), moment)
    assert value == pytest.approx(plain, abs=tolerance)


def sampled_program(document, moment):
    problem = compiled(document, **moment)
    classes = FareClasses.of(problem)
    allocation = Allocation.of(problem, classes)
    return allocation, allocation.with_held(classes.sample(5, 0, 0, np.random.default_rng(0)))


@every_mix
def test_stacked_programs_give_the_plain_answers(document, moment):
    allocation, demands = sampled_program(document, moment)
    plain = AllocationLP(allocation, integral=False)
    values, duals = zip(*map(plain.price, demands), strict=True)
    stacked = StackedLP(allocation, integral=False).price_all(demands)
    assert stacked[0] == pytest.approx(values, abs=1e-4)
    assert stacked[1] == pytest.approx(np.array(duals), abs=1e-4)


@every_mix
def test_without_caps_the_margin_gives_the_plain_answers(document, moment):
    allocation, demands = sampled_program(without_caps(document), moment)
    plain = AllocationLP(allocation, integral=False)
    margin = MarginLP(allocation, integral=False)
    for demand in demands:
        expected = plain.price(demand)
        found = margin.price(demand)
        assert found.value == pytest.approx(expected.value, abs=1e-4)
        assert found.duals == pytest.approx(expected.duals, abs=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_the_samples_of_each_class_have_its_mean(seed):
    classes = FareClasses.of(random_mix(seed).problem())
    samples = classes.sample(500, seed, 0, np.random.default_rng(seed))
    errors = np.maximum(stats.sem(samples), np.sqrt(classes.expected / len(samples)))
    assert (np.abs(samples.mean(axis=0) - classes.expected) <= 4.5 * errors + 1e-3).all()


def test_a_fare_that_rises_splits_the_demand_by_its_curve():
    forecast = {"curves": {"c": {"30": 0, "10": 0.25, "0": 1}}}
    document = one_leg(fare={"30": 80, "10": 120}, mean=8, curve="c", forecast=forecast)
    classes = FareClasses.of(compiled(document))
    assert dict(zip(classes.revenue, classes.expected, strict=True)) == pytest.approx(
        {80: 2, 120: 6}
    )


def test_the_classes_of_one_period_never_bring_two_requests():
    document = one_leg(fare=[10, 20], probabilities=[0.5], forecast={"periods": 2})
    samples = FareClasses.of(compiled(document)).sample(200, 0, 0, np.random.default_rng(0))
    assert samples.max(axis=0).tolist() == [1, 1]
