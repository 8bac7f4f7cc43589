"""One train. A leg is the section between two stops, and a product is a journey at a fare."""

from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from app.generators.scaling import scaled_to_load


class _Stop(NamedTuple):
    #: Roughly, along the line.
    km: int
    #: How much travel the town makes, relative to the others.
    size: int


class _FareClass(NamedTuple):
    #: The price and the demand are relative to the standard fare's.
    price: float
    demand: float
    curve: str


_STOPS = {
    "Milano": _Stop(0, 5),
    "Bologna": _Stop(215, 2),
    "Firenze": _Stop(305, 3),
    "Roma": _Stop(565, 6),
    "Napoli": _Stop(785, 3),
}
_FARE_CLASSES = {
    "Flex": _FareClass(1.6, 0.5, "late"),
    "Standard": _FareClass(1.0, 1.0, "late"),
    "Saver": _FareClass(0.55, 1.6, "early"),
}
#: The standard fare, in euros, is a fixed part and a part by distance.
_BASE_FARE = 12
_FARE_PER_KM = 0.1
#: The sigma of the lognormal noise on each product's mean demand.
_DEMAND_NOISE = 0.15
_CURVES = {
    "early": {"90": 0.0, "30": 0.5, "7": 0.92, "0": 1.0},
    "late": {"90": 0.0, "30": 0.1, "7": 0.4, "1": 0.75, "0": 1.0},
}
#: The share of requests for each size of party.
_PARTIES = {"1": 0.7, "2": 0.22, "4": 0.08}
_MEAN_PARTY = sum(int(size) * share for size, share in _PARTIES.items())


def rail(seed: int = 0, seats: int = 300, load: float = 1.25) -> dict[str, Any]:
    """The train's problem. `load` is the demand for seats over the seats on offer."""
    rng = np.random.default_rng(seed)
    products = []
    demand = []
    legs = [
        {"id": f"{start}-{end}", "capacity": seats, "origin": start, "destination": end}
        for start, end in pairwise(_STOPS)
    ]
    for (first, start), (last, end) in combinations(enumerate(_STOPS), 2):
        standard_fare = _BASE_FARE + _FARE_PER_KM * (_STOPS[end].km - _STOPS[start].km)
        market_size = _STOPS[start].size * _STOPS[end].size
        for kind, fare_class in _FARE_CLASSES.items():
            name = f"{start}-{end}-{kind}"
            fare = round(fare_class.price * standard_fare, 1)
            products.append(
                {
                    "id": name,
                    "legs": [leg["id"] for leg in legs[first:last]],
                    "fare": fare,
                    "fare_class": kind,
                }
            )
            noise = rng.lognormal(0, _DEMAND_NOISE)
            mean = market_size * fare_class.demand * noise / (last - first)
            demand.append(
                {"product": name, "mean": mean, "curve": fare_class.curve, "party_sizes": _PARTIES}
            )
    snapshot = {
        "description": f"A made-up train of {seats} seats",
        "currency": "EUR",
        "legs": legs,
        "products": products,
    }
    return {
        "snapshot": snapshot,
        "forecast": {
            "curves": _CURVES,
            "demand": scaled_to_load(demand, snapshot, load / _MEAN_PARTY),
        },
    }
