"""Small problems, as documents and compiled."""

import json
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from app.formats.reading import check_problem, read_problem
from bidprice.methods.registry import methods_for
from bidprice.model.clock import Moment

EXAMPLES = Path(__file__).parents[2] / "examples"
#: Those that optimise, and so not the baseline.
METHODS = [method for method in methods_for() if method != "fcfs"]
NOW = datetime(2030, 1, 1, tzinfo=UTC)


def two_leg():
    """Gallego (2012), Example 1."""
    return example("two-leg")


def one_leg(capacity=10, fare=100, forecast=None, **demand):
    return {
        "snapshot": {
            "legs": [{"id": "L", "capacity": capacity}],
            "products": [{"id": "P", "legs": ["L"], "fare": fare}],
        },
        "forecast": {"demand": [{"product": "P", **demand}], **(forecast or {})},
    }


def dated():
    """AB leaves 10 days after NOW, and BC 20."""
    problem = two_leg()
    for leg, day in zip(problem["snapshot"]["legs"], (11, 21), strict=True):
        leg["departs_at"] = f"2030-01-{day}T00:00:00Z"
    means = {"AB-Y": 30, "AB-Q": 60, "BC-Y": 20, "BC-Q": 80, "AC-Y": 30, "AC-Q": 40}
    demand = [{"product": product, "mean": mean} for product, mean in means.items()]
    return {**problem, "forecast": {"as_of": NOW.isoformat(), "demand": demand}}


def random_network(seed, legs=4, products=12, capacity=8, units=2, **forecast):
    """Poisson demand on paths of up to three legs, some of them without seats."""
    rng = np.random.default_rng(seed)
    return {
        "snapshot": {
            "legs": [
                {"id": f"L{leg}", "capacity": int(rng.integers(capacity + 1))}
                for leg in range(legs)
            ],
            "products": [
                {
                    "id": f"P{product}",
                    "legs": [f"L{leg}" for leg in rng.permutation(legs)[: rng.integers(1, 4)]],
                    "fare": int(rng.integers(20, 400)),
                    "units": int(rng.integers(1, units + 1)),
                }
                for product in range(products)
            ],
        },
        "forecast": {
            "demand": [
                {"product": f"P{product}", "mean": round(rng.uniform(0, 3), 2)}
                for product in range(products)
            ],
            **forecast,
        },
    }


def compiled(source, **moment):
    checked = read_problem(source) if isinstance(source, Path) else check_problem(source)
    return checked.at(Moment(**moment), NOW)


def random_periods(seed, periods=8, parties=False):
    """Three legs of a few seats, whose demand changes half way."""
    rng = np.random.default_rng(seed)
    document = random_network(seed, legs=3, products=6, capacity=3, units=1 + parties)
    chances = rng.dirichlet(np.ones(7), 2).T[:6]
    demand = [
        {"product": f"P{product}", "probabilities": each.tolist()}
        for product, each in enumerate(chances)
    ]
    if parties:
        demand[0]["party_sizes"] = {"1": 0.5, "2": 0.5}
    return {**document, "forecast": {"periods": periods, "demand": demand}}


def with_no_shows(document, show_up=0.8, penalty=3):
    for product in document["snapshot"]["products"]:
        product.update(show_up=show_up, denied_cost=penalty * product["fare"])
    return document


def example(name):
    return json.loads((EXAMPLES / f"{name}.json").read_text())


def random_choice(seed, products=6, segments=3, periods=6):
    """Segments that may overlap and whose mix changes half way, beside some independent demand."""
    rng = np.random.default_rng(seed)
    document = random_network(seed, legs=3, products=products, capacity=3, units=1 + seed % 2)
    own, *chances, _ = rng.dirichlet(np.ones(segments + 2), 2).T.tolist()
    listed = [
        {
            "id": f"s{segment}",
            "weights": {
                f"P{each}": rng.uniform(1, 9)
                for each in rng.permutation(products)[: rng.integers(1, products)]
            },
            "no_purchase": int(rng.integers(4)),
            "probabilities": chances[segment],
        }
        for segment in range(segments)
    ]
    demand = [{"product": "P0", "probabilities": own}]
    return {**document, "forecast": {"periods": periods, "segments": listed, "demand": demand}}


def fare_family(capacity=25):
    classes = {"Y": (200, 10), "M": (150, 10), "K": (110, 10), "Q": (65, 20)}
    products = [{"id": name, "legs": ["L"], "fare": fare} for name, (fare, _) in classes.items()]
    return {
        "snapshot": {"legs": [{"id": "L", "capacity": capacity}], "products": products},
        "forecast": {
            "demand": [{"product": name, "mean": mean} for name, (_, mean) in classes.items()]
        },
    }
