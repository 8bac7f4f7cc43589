"""Problems of one leg, small enough for `oracles_one_leg` to solve exactly."""

from typing import NamedTuple

import numpy as np

from tests.harness.oracles_one_leg import linear

HORIZON = 60
CURVES = {
    "early": {"60": 0, "30": 0.6, "10": 0.95, "0": 1},
    "even": {"60": 0, "0": 1},
    "late": {"60": 0, "21": 0.1, "7": 0.45, "0": 1},
}


class Family(NamedTuple):
    buy_down: bool = False
    cancellations: bool = False
    mixed_rates: bool = False


FAMILIES = {
    "buy-down": Family(buy_down=True),
    "cancellations and refunds": Family(cancellations=True),
    "mixed show-up rates": Family(mixed_rates=True),
    "a sure and a doubtful fare": Family(mixed_rates=True),
    "all together": Family(buy_down=True, cancellations=True, mixed_rates=True),
}


def random_leg(family, seed):
    """A document of one of the `FAMILIES`. Seats, fares, load, timing and rates all vary."""
    buy_down, cancellations, mixed = FAMILIES[family]
    rng = np.random.default_rng([seed, list(FAMILIES).index(family)])
    if family == "a sure and a doubtful fare":
        return _rivals(rng)
    capacity = int(rng.integers(8, 121 if family == "buy-down" else 31))
    classes = int(rng.integers(2, 7))
    fares = np.round(100 * np.cumprod([1, *rng.uniform(1.15, 1.7, classes - 1)]))[::-1]
    products = [{"id": f"P{k}", "legs": ["L"], "fare": fare} for k, fare in enumerate(fares)]

    show_up = np.ones(classes)
    if cancellations or mixed:
        kinds = _two_kinds(rng, cancellations, mixed)
        flexible = int(rng.integers(1, classes))
        cost = round(float(rng.uniform(1.2, 4) * fares[0]))
        for k, each in enumerate(products):
            each.update(show_up=kinds[k >= flexible], denied_cost=cost)
            show_up[k] = linear(each["show_up"], HORIZON / 3)
            if cancellations:
                each["refund"] = float(rng.choice([0.8, 1] if k < flexible else [0, 0.5, 1]))

    total = capacity * rng.uniform(0.9, 2.2) / show_up.mean()
    if buy_down and seed % 2:
        frat5 = {"60": round(rng.uniform(1.1, 1.6), 2), "0": round(rng.uniform(1.8, 3.5), 2)}
        curve = str(rng.choice(list(CURVES)))
        demand = [
            {"product": products[-1]["id"], "mean": 1.5 * total, "frat5": frat5, "curve": curve}
        ]
    else:
        means = total * rng.dirichlet(np.linspace(1.5, 4, classes))
        # Dear fares tend to come late.
        lateness = np.clip(np.linspace(2, 0, classes) + rng.normal(0, 0.6, classes), 0, 2)
        demand = [
            {"product": each["id"], "mean": mean, "curve": list(CURVES)[round(late)]}
            for each, mean, late in zip(products, means, lateness, strict=True)
        ]
    if family == "all together" and seed % 3 == 0:
        products[-1]["min_advance_days"] = 7
        products[0]["fare"] = {"60": fares[0], "3": round(1.2 * fares[0])}
    return _document(capacity, products, demand)


def one_fare(capacity, show_up, load, cost):
    """`load` is the demand over what would fill the leg, and `cost` a denial's over the fare."""
    product = {"id": "P", "legs": ["L"], "fare": 100, "show_up": show_up, "denied_cost": 100 * cost}
    demand = {"product": "P", "mean": load * capacity / show_up, "curve": "even"}
    return _document(capacity, [product], [demand])


def _rivals(rng):
    """Two fares of about the same worth for a seat flown, which differ mostly in their risk."""
    capacity = int(rng.integers(5, 31))
    sure = round(rng.uniform(0.85, 1), 2)
    doubtful = round(rng.uniform(0.4, 0.7), 2)
    fare = round(100 * doubtful / sure * rng.uniform(0.8, 1.6))
    terms = {"legs": ["L"], "denied_cost": round(rng.uniform(200, 600))}
    products = [
        {"id": "sure", "fare": 100, "show_up": sure, **terms},
        {"id": "doubtful", "fare": fare, "show_up": doubtful, **terms},
    ]
    means = capacity * rng.uniform(0.3, 1.5, 2) / [sure, doubtful]
    demand = [
        {"product": each["id"], "mean": mean, "curve": str(rng.choice(list(CURVES)))}
        for each, mean in zip(products, means, strict=True)
    ]
    return _document(capacity, products, demand)


def _document(capacity, products, demand):
    curves = {entry["curve"]: CURVES[entry["curve"]] for entry in demand}
    return {
        "snapshot": {"legs": [{"id": "L", "capacity": capacity}], "products": products},
        "forecast": {"horizon_days": HORIZON, "curves": curves, "demand": demand},
    }


def _two_kinds(rng, cancellations, mixed):
    """The `show_up` of the dear and the cheap classes. Either may be the less reliable."""
    turn_up = np.round([rng.uniform(0.5, 0.85), rng.uniform(0.85, 1)], 2)
    if not mixed:
        turn_up[:] = turn_up[1]
    if rng.random() < 0.35:
        turn_up = turn_up[::-1]
    if not cancellations:
        return turn_up.tolist()
    kept = np.round([rng.uniform(0.5, 0.8), rng.uniform(0.7, 1)], 2)
    return [
        {"60": round(rate * share, 3), "14": round(rate * (1 + share) / 2, 3), "0": rate}
        for rate, share in zip(turn_up.tolist(), kept.tolist(), strict=True)
    ]
