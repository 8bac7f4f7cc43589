"""The test problems of Kunnumkal and Topaloglu's paper on customer choice, §5.3 and §5.4.

The paper fixes the networks, weights and fares. It gives neither capacities nor arrival rates, so
those are ours: nine periods in ten bring a customer, and `load` is the seats that would be wanted
with everything on offer over those there are.
"""

from collections import Counter
from itertools import product as pairs
from typing import Any

import numpy as np

_ARRIVALS = 0.9

#: For each market, its itineraries and their fares.
Markets = dict[str, list[tuple[list[str], float]]]


def parallel_flights(
    seed: int = 0, flights: int = 6, periods: int = 200, load: float = 1.5
) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    fares = rng.uniform(10, 100, flights).tolist()
    markets: Markets = {"all": [([f"F{number}"], fare) for number, fare in enumerate(fares, 1)]}
    return _problem(markets, periods, load, rng)


def hub_and_spoke(
    seed: int = 0, spokes: int = 4, periods: int = 200, load: float = 1.5
) -> dict[str, Any]:
    """Half of the spokes have two flights to the hub, and the others two from it."""
    rng, names = np.random.default_rng(seed), [f"S{number + 1}" for number in range(spokes)]
    origins, destinations = names[: spokes // 2], names[spokes // 2 :]
    markets: Markets = {}
    for trips, low, high in (
        ([f"{each}-H" for each in origins], 1, 10),
        ([f"H-{each}" for each in destinations], 10, 100),
    ):
        for trip in trips:
            markets[trip] = [([f"{trip}-{flight}"], rng.uniform(low, high)) for flight in (1, 2)]
    for origin, destination in pairs(origins, destinations):
        markets[f"{origin}-{destination}"] = [
            (inbound + outbound, 0.95 * (first + second))
            for (inbound, first), (outbound, second) in pairs(
                markets[f"{origin}-H"], markets[f"H-{destination}"]
            )
        ]
    return _problem(markets, periods, load, rng)


def _problem(
    markets: Markets, periods: int, load: float, rng: np.random.Generator
) -> dict[str, Any]:
    shares = rng.uniform(0.5, 1.5, len(markets))
    products, segments, wanted = [], [], Counter[str]()
    for (market, itineraries), chance in zip(
        markets.items(), _ARRIVALS * shares / shares.sum(), strict=True
    ):
        weights = rng.poisson(100, len(itineraries)).tolist()
        for (legs, fare), weight in zip(itineraries, weights, strict=True):
            products.append({"id": "+".join(legs), "legs": legs, "fare": round(fare, 2)})
            wanted.update(dict.fromkeys(legs, periods * chance * weight / (1.5 * sum(weights))))
        segments.append(
            {
                "id": market,
                "weights": {
                    "+".join(legs): weight
                    for (legs, _), weight in zip(itineraries, weights, strict=True)
                },
                "no_purchase": sum(weights) / 2,
                "probabilities": [round(float(chance), 6)],
            }
        )
    seats = max(round(float(np.mean(list(wanted.values()))) / load), 1)
    return {
        "snapshot": {
            "legs": [{"id": leg, "capacity": seats} for leg in wanted],
            "products": products,
        },
        "forecast": {"periods": periods, "segments": segments},
    }
