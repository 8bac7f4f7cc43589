"""An airline with one hub, whose flights connect in banks."""

from collections.abc import Iterable, Iterator
from itertools import product as pairs
from math import hypot
from typing import Any, NamedTuple

import numpy as np

from app.formats.limits import MAX_PRODUCTS
from bidprice.arrays import Floats
from bidprice.errors import InputError

_HUB = "ORD"
#: Roughly where each airport lies from the hub, in miles east and north.
_AIRPORTS = {
    "BOS": (860, 30),
    "LAX": (-1650, -560),
    "DEN": (-880, -150),
    "MIA": (440, -1120),
    "SEA": (-1680, 380),
    "JFK": (730, -90),
    "DFW": (-500, -630),
    "SFO": (-1820, -300),
    "ATL": (190, -580),
    "MSP": (-260, 200),
    "PHX": (-1310, -590),
    "MCO": (370, -940),
    "LAS": (-1460, -410),
    "DCA": (570, -220),
    "SLC": (-1240, -80),
    "MSY": (-130, -830),
    "PDX": (-1720, 250),
    "SAN": (-1600, -640),
    "AUS": (-540, -810),
    "YYZ": (420, 120),
}
#: Further spokes are placed at random in about the same area.
_MILES_EAST = (-1800, 900)
_MILES_NORTH = (-1100, 400)
#: Fare classes, dearest first.
_CLASSES = "YBMHQVWSTLKG"
#: The seats of the aircraft that a spoke may get.
_AIRCRAFT = (76, 128, 150, 180)
_CURVES = {
    "leisure": {"120": 0.0, "60": 0.3, "30": 0.65, "14": 0.88, "7": 0.96, "0": 1.0},
    "mixed": {"120": 0.0, "60": 0.12, "30": 0.38, "14": 0.65, "7": 0.84, "0": 1.0},
    "business": {"120": 0.0, "60": 0.03, "30": 0.12, "14": 0.3, "7": 0.55, "0": 1.0},
}
#: The curves of the dearest, middle and cheapest thirds of the classes.
_CURVE_BY_TIER = ("business", "mixed", "leisure")

#: An itinerary's base fare, in dollars, is a fixed part and a part by distance.
_FIXED_FARE = 70
_FARE_PER_MILE = 0.09
#: That is multiplied by a number uniform in this range, so that markets differ.
_FARE_NOISE = (0.9, 1.1)
#: The dearest class's fare over the base fare.
_TOP_FARE_LEVEL = 2.8
#: The cheapest class's fare over the dearest's. Those between fall geometrically.
_CHEAPEST_FARE_RATIO = 0.3
#: The cheapest class has 1 + 2.5 times the dearest's demand. Those between rise linearly.
_CHEAPEST_EXTRA_DEMAND = 2.5
#: The sigmas of the lognormal noise on an itinerary's demand, and on each of its classes'.
_ITINERARY_NOISE = 0.35
_CLASS_NOISE = 0.2
#: Demand's variance is 1.2 × mean + (0.25 × mean)²: above Poisson's, and more so if it is large.
_VARIANCE_PER_REQUEST = 1.2
_MEAN_UNCERTAINTY = 0.25


class _Itinerary(NamedTuple):
    name: str
    legs: list[str]
    miles: float


def hub(
    seed: int = 0, spokes: int = 6, banks: int = 1, classes: int = 4, load: float = 1.2
) -> dict[str, Any]:
    """The airline's problem: a flight each way to each spoke in each bank, and all connections.

    `load` is the demand for seats over the seats on offer, across the network.
    """
    if not 1 <= classes <= len(_CLASSES):
        raise InputError.at("classes", f"must be from 1 to {len(_CLASSES)}")
    if spokes * (spokes + 1) * banks * classes > MAX_PRODUCTS:
        raise InputError.at("spokes", f"would give more than {MAX_PRODUCTS:,} products")
    rng = np.random.default_rng(seed)
    places = _places(spokes, rng)
    legs: list[dict[str, Any]] = []
    itineraries: list[_Itinerary] = []
    for bank in range(1, banks + 1):
        suffix = f"-{bank}" if banks > 1 else ""
        itineraries += _itineraries(places, suffix)
        legs += _legs(places, suffix, rng)

    # From 0 for the dearest class to 1 for the cheapest, which has more demand and books earlier.
    depth = np.linspace(0, 1, classes)
    seats = sum(leg["capacity"] for leg in legs)
    means = _mean_demand(itineraries, spokes, depth, load * seats, rng)
    products, demand = _products_and_demand(itineraries, depth, means, rng)
    return {
        "snapshot": {"currency": "USD", "legs": legs, "products": products},
        "forecast": {"curves": _CURVES, "demand": demand},
    }


def _places(spokes: int, rng: np.random.Generator) -> dict[str, tuple[int, int]]:
    """Where each spoke lies: the real airports first, and then made-up ones."""
    places = dict(list(_AIRPORTS.items())[:spokes])
    for number in range(len(places), spokes):
        east = int(rng.integers(*_MILES_EAST))
        north = int(rng.integers(*_MILES_NORTH))
        places[f"X{number + 1:02}"] = (east, north)
    return places


def _legs(spokes: Iterable[str], suffix: str, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    """One bank's flights. A spoke has the same aircraft both ways."""
    for spoke in spokes:
        capacity = int(rng.choice(_AIRCRAFT))
        for start, end in ((spoke, _HUB), (_HUB, spoke)):
            yield {
                "id": f"{start}-{end}{suffix}",
                "capacity": capacity,
                "origin": start,
                "destination": end,
            }


def _mean_demand(
    itineraries: list[_Itinerary],
    spokes: int,
    depth: Floats,
    seats_wanted: float,
    rng: np.random.Generator,
) -> Floats:
    """The mean requests by itinerary and class, scaled to ask for `seats_wanted` in all."""
    connecting = np.array([len(each.legs) > 1 for each in itineraries])
    # The connections on a flight together have about as much demand as its local market.
    divisor = np.where(connecting, max(spokes - 1, 1), 1)
    appeal = rng.lognormal(0, _ITINERARY_NOISE, len(itineraries)) / divisor
    class_shares = 1 + _CHEAPEST_EXTRA_DEMAND * depth
    noise = rng.lognormal(0, _CLASS_NOISE, (len(itineraries), len(depth)))
    means: Floats = np.outer(appeal, class_shares) * noise
    legs_flown = 1 + connecting
    means *= seats_wanted / (means.sum(axis=1) @ legs_flown)
    return means


def _products_and_demand(
    itineraries: list[_Itinerary], depth: Floats, means: Floats, rng: np.random.Generator
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The snapshot's product and the forecast's entry for each itinerary and class."""
    fare_levels = _TOP_FARE_LEVEL * _CHEAPEST_FARE_RATIO**depth
    tiers = len(_CURVE_BY_TIER)
    curves = [_CURVE_BY_TIER[min(int(tiers * each), tiers - 1)] for each in depth]
    products = []
    demand = []
    for itinerary, by_class in zip(itineraries, means.round(3).tolist(), strict=True):
        base_fare = (_FIXED_FARE + _FARE_PER_MILE * itinerary.miles) * rng.uniform(*_FARE_NOISE)
        for level, mean in enumerate(by_class):
            name = f"{itinerary.name}-{_CLASSES[level]}"
            fare = round(base_fare * fare_levels[level])
            products.append(
                {"id": name, "legs": itinerary.legs, "fare": fare, "fare_class": _CLASSES[level]}
            )
            variance = _VARIANCE_PER_REQUEST * mean + (_MEAN_UNCERTAINTY * mean) ** 2
            sd = round(variance**0.5, 3)
            demand.append({"product": name, "mean": mean, "sd": sd, "curve": curves[level]})
    return products, demand


def _itineraries(places: dict[str, tuple[int, int]], suffix: str) -> Iterator[_Itinerary]:
    """One bank's trips. A connection is priced on the mean of its flown and direct miles."""
    for spoke, place in places.items():
        for name in (f"{spoke}-{_HUB}{suffix}", f"{_HUB}-{spoke}{suffix}"):
            yield _Itinerary(name, [name], hypot(*place))
    for (start, here), (end, there) in pairs(places.items(), repeat=2):
        if start != end:
            legs = [f"{start}-{_HUB}{suffix}", f"{_HUB}-{end}{suffix}"]
            flown = hypot(*here) + hypot(*there)
            direct = hypot(here[0] - there[0], here[1] - there[1])
            miles = (flown + direct) / 2
            yield _Itinerary(f"{start}-{end}{suffix}", legs, miles)
