"""The test problems of Kunnumkal and Topaloglu's paper on customer choice, §5.3 and §5.4.

The paper fixes the networks, weights and fares. It gives neither capacities nor arrival rates, so
those are ours: nine periods in ten bring a customer, and `load` is the seats that would be wanted
with everything on offer over those there are.
"""

from collections import Counter
from itertools import product as pairs
from typing import Any

import numpy as np

#: The probability that a period brings a customer.
_ARRIVAL_PROBABILITY = 0.9
#: Markets' relative sizes are uniform in this range.
_MARKET_SIZES = (0.5, 1.5)
#: Fares are uniform in these ranges: on parallel flights, to the hub and from it.
_PARALLEL_FARES = (10, 100)
_INBOUND_FARES = (1, 10)
_OUTBOUND_FARES = (10, 100)
#: A connection costs this share of the sum of its flights' fares.
_CONNECTION_FARE_SHARE = 0.95
#: Preference weights are Poisson with this mean.
_MEAN_WEIGHT = 100
#: The weight of buying nothing over that of all products: with all on offer, a third leave.
_NO_PURCHASE_RATIO = 0.5

#: For each market, its itineraries' legs and fares.
Markets = dict[str, list[tuple[list[str], float]]]


def parallel_flights(
    seed: int = 0, flights: int = 6, periods: int = 200, load: float = 1.5
) -> dict[str, Any]:
    """One market, whose customers choose among several direct flights."""
    rng = np.random.default_rng(seed)
    fares = rng.uniform(*_PARALLEL_FARES, flights).tolist()
    markets: Markets = {"all": [([f"F{number}"], fare) for number, fare in enumerate(fares, 1)]}
    return _problem(markets, periods, load, rng)


def hub_and_spoke(
    seed: int = 0, spokes: int = 4, periods: int = 200, load: float = 1.5
) -> dict[str, Any]:
    """A hub where half of the spokes have two flights to it, and the others two from it."""
    rng = np.random.default_rng(seed)
    names = [f"S{number + 1}" for number in range(spokes)]
    origins = names[: spokes // 2]
    destinations = names[spokes // 2 :]
    markets: Markets = {}
    for trips, fare_range in (
        ([f"{each}-H" for each in origins], _INBOUND_FARES),
        ([f"H-{each}" for each in destinations], _OUTBOUND_FARES),
    ):
        for trip in trips:
            markets[trip] = [([f"{trip}-{flight}"], rng.uniform(*fare_range)) for flight in (1, 2)]
    for origin, destination in pairs(origins, destinations):
        connections = pairs(markets[f"{origin}-H"], markets[f"H-{destination}"])
        markets[f"{origin}-{destination}"] = [
            (inbound + outbound, _CONNECTION_FARE_SHARE * (inbound_fare + outbound_fare))
            for (inbound, inbound_fare), (outbound, outbound_fare) in connections
        ]
    return _problem(markets, periods, load, rng)


def _problem(
    markets: Markets, periods: int, load: float, rng: np.random.Generator
) -> dict[str, Any]:
    """A problem with a segment for each market, and the same capacity on every leg."""
    sizes = rng.uniform(*_MARKET_SIZES, len(markets))
    probabilities = _ARRIVAL_PROBABILITY * sizes / sizes.sum()
    products = []
    segments = []
    leg_demand = Counter[str]()
    for (market, itineraries), probability in zip(markets.items(), probabilities, strict=True):
        weights = rng.poisson(_MEAN_WEIGHT, len(itineraries)).tolist()
        no_purchase = _NO_PURCHASE_RATIO * sum(weights)
        total_weight = sum(weights) + no_purchase
        weight_of = {}
        for (legs, fare), weight in zip(itineraries, weights, strict=True):
            name = "+".join(legs)
            products.append({"id": name, "legs": legs, "fare": round(fare, 2)})
            weight_of[name] = weight
            for leg in legs:
                leg_demand[leg] += periods * probability * weight / total_weight
        segments.append(
            {
                "id": market,
                "weights": weight_of,
                "no_purchase": no_purchase,
                "probabilities": [round(float(probability), 6)],
            }
        )
    mean_leg_demand = float(np.mean(list(leg_demand.values())))
    seats = max(round(mean_leg_demand / load), 1)
    return {
        "snapshot": {
            "legs": [{"id": leg, "capacity": seats} for leg in leg_demand],
            "products": products,
        },
        "forecast": {"periods": periods, "segments": segments},
    }
