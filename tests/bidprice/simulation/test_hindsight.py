"""Hindsight is a bound, and in these cases selling to everyone who fits reaches it."""

import numpy as np
import pytest

from bidprice.methods.registry import Setup
from bidprice.plan import carry_out
from bidprice.simulation import simulate
from bidprice.simulation.experiment import Experiment
from tests.harness.problems import compiled, one_leg


def hindsight(document):
    problem = compiled(document)
    plan = simulate.plan(problem, [Setup.of(problem, "dlp", {})], Experiment(3))
    return carry_out(plan).hindsight


def test_it_leaves_room_for_those_who_hold_seats_and_show_up():
    document = one_leg(capacity=10, mean=20, sd=0)
    for name, show_up, booked in (("sure", 1, 4), ("absent", 0, 3)):
        held = {"id": name, "booked": booked, "show_up": show_up, "denied_cost": 900}
        document["snapshot"]["products"].append({"legs": ["L"], "fare": 100, **held})
    assert hindsight(document) == pytest.approx(np.full(3, 100 * (10 - 4)), abs=0.01)


def test_each_customer_who_chooses_buys_once():
    document = one_leg(capacity=50)
    document["snapshot"]["products"].append({"id": "Q", "legs": ["L"], "fare": 60})
    segment = {"id": "s", "weights": {"P": 1, "Q": 9}, "no_purchase": 0, "probabilities": [1]}
    document["forecast"] = {"periods": 7, "segments": [segment]}
    assert hindsight(document) == pytest.approx(np.full(3, 7 * 100))
