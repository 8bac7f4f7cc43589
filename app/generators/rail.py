"""One train. A leg is the section between two stops, and a product is a journey at a fare."""

from itertools import combinations, pairwise
from typing import Any

import numpy as np

from app.generators.scaling import scaled_to_load

#: Roughly, the kilometres along the line, and how much travel each town makes.
_STOPS = {
    "Milano": (0, 5),
    "Bologna": (215, 2),
    "Firenze": (305, 3),
    "Roma": (565, 6),
    "Napoli": (785, 3),
}
#: Against the standard fare: the price and the demand. Then the booking curve.
_FARES = {"Flex": (1.6, 0.5, "late"), "Standard": (1.0, 1.0, "late"), "Saver": (0.55, 1.6, "early")}
_CURVES = {
    "early": {"90": 0.0, "30": 0.5, "7": 0.92, "0": 1.0},
    "late": {"90": 0.0, "30": 0.1, "7": 0.4, "1": 0.75, "0": 1.0},
}
_PARTIES = {"1": 0.7, "2": 0.22, "4": 0.08}
_MEAN_PARTY = sum(int(size) * share for size, share in _PARTIES.items())


def rail(seed: int = 0, seats: int = 300, load: float = 1.25) -> dict[str, Any]:
    rng, products, demand = np.random.default_rng(seed), [], []
    legs = [
        {"id": f"{start}-{end}", "capacity": seats, "origin": start, "destination": end}
        for start, end in pairwise(_STOPS)
    ]
    for (first, start), (last, end) in combinations(enumerate(_STOPS), 2):
        (here, pull), (there, draw) = _STOPS[start], _STOPS[end]
        for kind, (price, share, curve) in _FARES.items():
            name, fare = f"{start}-{end}-{kind}", round(price * (12 + 0.1 * (there - here)), 1)
            products.append(
                {
                    "id": name,
                    "legs": [leg["id"] for leg in legs[first:last]],
                    "fare": fare,
                    "fare_class": kind,
                }
            )
            mean = pull * draw * share * rng.lognormal(0, 0.15) / (last - first)
            demand.append({"product": name, "mean": mean, "curve": curve, "party_sizes": _PARTIES})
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
