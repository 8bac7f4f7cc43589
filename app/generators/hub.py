"""An airline with one hub, whose flights connect in banks."""

from collections.abc import Iterator
from itertools import product as pairs
from math import hypot
from typing import Any, NamedTuple

import numpy as np

from bidprice.errors import InputError

_HUB = "ORD"
# Roughly where each airport lies from the hub, in miles east and north.
_AIRPORTS = {
    **{"BOS": (860, 30), "LAX": (-1650, -560), "DEN": (-880, -150), "MIA": (440, -1120)},
    **{"SEA": (-1680, 380), "JFK": (730, -90), "DFW": (-500, -630), "SFO": (-1820, -300)},
    **{"ATL": (190, -580), "MSP": (-260, 200), "PHX": (-1310, -590), "MCO": (370, -940)},
    **{"LAS": (-1460, -410), "DCA": (570, -220), "SLC": (-1240, -80), "MSY": (-130, -830)},
    **{"PDX": (-1720, 250), "SAN": (-1600, -640), "AUS": (-540, -810), "YYZ": (420, 120)},
}
_CLASSES = "YBMHQVWSTLKG"
_AIRCRAFT = (76, 128, 150, 180)
_CURVES = {
    "leisure": {"120": 0.0, "60": 0.3, "30": 0.65, "14": 0.88, "7": 0.96, "0": 1.0},
    "mixed": {"120": 0.0, "60": 0.12, "30": 0.38, "14": 0.65, "7": 0.84, "0": 1.0},
    "business": {"120": 0.0, "60": 0.03, "30": 0.12, "14": 0.3, "7": 0.55, "0": 1.0},
}
_MAX_PRODUCTS = 2_000_000


class _Itinerary(NamedTuple):
    name: str
    legs: list[str]
    miles: float


def hub(
    seed: int = 0, spokes: int = 6, banks: int = 1, classes: int = 4, load: float = 1.2
) -> dict[str, Any]:
    """`load` is the demand for seats over the seats on offer, across the network."""
    if not 1 <= classes <= len(_CLASSES):
        raise InputError.at("classes", f"must be from 1 to {len(_CLASSES)}")
    if spokes * (spokes + 1) * banks * classes > _MAX_PRODUCTS:
        raise InputError.at("spokes", f"would give more than {_MAX_PRODUCTS:,} products")
    rng = np.random.default_rng(seed)
    places = dict(list(_AIRPORTS.items())[:spokes])
    for number in range(len(places), spokes):
        places[f"X{number + 1:02}"] = (int(rng.integers(-1800, 900)), int(rng.integers(-1100, 400)))

    legs: list[dict[str, Any]] = []
    itineraries: list[_Itinerary] = []
    for bank in range(1, banks + 1):
        suffix = f"-{bank}" if banks > 1 else ""
        itineraries += _itineraries(places, suffix)
        for spoke in places:
            capacity = int(rng.choice(_AIRCRAFT))
            legs += [
                {
                    "id": f"{start}-{end}{suffix}",
                    "capacity": capacity,
                    "origin": start,
                    "destination": end,
                }
                for start, end in ((spoke, _HUB), (_HUB, spoke))
            ]

    # From the dearest class to the cheapest: fares fall, demand grows and books earlier.
    depth = np.linspace(0, 1, classes)
    fare_levels, class_shares = 2.8 * 0.3**depth, 1 + 2.5 * depth
    connecting = np.array([len(each.legs) > 1 for each in itineraries])
    appeal = rng.lognormal(0, 0.35, len(itineraries)) / np.where(connecting, max(spokes - 1, 1), 1)
    means = np.outer(appeal, class_shares) * rng.lognormal(0, 0.2, (len(itineraries), classes))
    seats = sum(leg["capacity"] for leg in legs)
    means *= load * seats / (means.sum(axis=1) @ (1 + connecting))

    products, demand = [], []
    for itinerary, by_class in zip(itineraries, means.round(3).tolist(), strict=True):
        base_fare = (70 + 0.09 * itinerary.miles) * rng.uniform(0.9, 1.1)
        for level, mean in enumerate(by_class):
            name = f"{itinerary.name}-{_CLASSES[level]}"
            fare = round(base_fare * fare_levels[level])
            products.append(
                {"id": name, "legs": itinerary.legs, "fare": fare, "fare_class": _CLASSES[level]}
            )
            sd = round((1.2 * mean + (0.25 * mean) ** 2) ** 0.5, 3)
            curve = ("business", "mixed", "leisure")[min(int(3 * depth[level]), 2)]
            demand.append({"product": name, "mean": mean, "sd": sd, "curve": curve})
    return {
        "snapshot": {"currency": "USD", "legs": legs, "products": products},
        "forecast": {"curves": _CURVES, "demand": demand},
    }


def _itineraries(places: dict[str, tuple[int, int]], suffix: str) -> Iterator[_Itinerary]:
    for spoke, place in places.items():
        for name in (f"{spoke}-{_HUB}{suffix}", f"{_HUB}-{spoke}{suffix}"):
            yield _Itinerary(name, [name], hypot(*place))
    for (start, here), (end, there) in pairs(places.items(), repeat=2):
        if start != end:
            legs = [f"{start}-{_HUB}{suffix}", f"{_HUB}-{end}{suffix}"]
            miles = (
                hypot(*here) + hypot(*there) + hypot(here[0] - there[0], here[1] - there[1])
            ) / 2
            yield _Itinerary(f"{start}-{end}{suffix}", legs, miles)
