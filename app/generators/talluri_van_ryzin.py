"""Networks of the three shapes in Talluri and van Ryzin (1999), §4.2.

The paper gives their sizes, and for the third its demand, fares and order of booking. Its airline
data is not public, so everything else here is ours.
"""

from typing import Any, NamedTuple

import numpy as np

from bidprice.arrays import Floats, Ints

#: The length of the booking horizon.
_DAYS = 20
#: With normal demand, its sd over its mean.
_VARIATION = 1.414
#: A leg's seats are its unscaled demand times a number uniform in this range.
_CAPACITY_NOISE = (0.8, 1.2)

#: The shape whose demand, fares and order of booking the paper gives.
_PUBLISHED_SHAPE = 3
#: In that shape, the range of a product's mean demand, and the ends of the range of fares.
_PUBLISHED_MEANS = (0, 3)
_PUBLISHED_MAX_FARE = 1100
_PUBLISHED_MIN_FARE = 30

#: In the other shapes, the sigma of the lognormal noise on an itinerary's demand.
_ITINERARY_NOISE = 0.6
#: The demand of a one-leg itinerary, and of a connection, relative to each other.
_LOCAL_APPEAL = 5
_CONNECTING_APPEAL = 0.45
#: The relative demand of the dearest and the cheapest class. Those between rise linearly.
_CLASS_DEMAND = (1, 3)
#: Divided among the classes, so that an itinerary's demand does not grow with their number.
_DEMAND_SCALE = 6
#: The cheapest fare on one leg is uniform in this range.
_CHEAPEST_FARES = (80, 220)
#: Fares grow as the number of legs to this power: two legs cost about 1.5 times one.
_LENGTH_EXPONENT = 0.6
#: The share that the dearest class has booked half way, and how much more the cheapest has.
_DEAREST_BY_HALF_WAY = 0.3
_CHEAPEST_LEAD = 0.4


class _Shape(NamedTuple):
    legs: int
    itineraries: int
    classes: int
    #: The dearest fare of an itinerary over its cheapest.
    dispersion: float


_SHAPES = {
    1: _Shape(102, 1066, 7, 6.0),
    2: _Shape(62, 517, 11, 3.0),
    3: _Shape(20, 120, 8, _PUBLISHED_MAX_FARE / _PUBLISHED_MIN_FARE),
}


def talluri_van_ryzin(
    seed: int = 0, shape: int = 3, load: float = 1.0, normal: bool = False
) -> dict[str, Any]:
    """One bank of flights at a hub. `load` is the demand for seats over the seats on offer."""
    rng = np.random.default_rng(seed)
    size = _SHAPES[shape]
    published = shape == _PUBLISHED_SHAPE
    half = size.legs // 2
    names = [f"in{leg + 1}" for leg in range(half)] + [f"out{leg + 1}" for leg in range(half)]
    paths = _paths(size, rng)
    if published:
        means, fares = _published_means_and_fares(size, rng)
    else:
        lengths = np.array([len(path) for path in paths])
        means, fares = _made_up_means_and_fares(size, lengths, rng)

    leg_demand = np.zeros(size.legs)
    for path, total in zip(paths, means.sum(axis=1), strict=True):
        leg_demand[path] += total
    capacity = np.maximum(np.round(leg_demand * rng.uniform(*_CAPACITY_NOISE, size.legs)), 1)
    means *= load * capacity.sum() / leg_demand.sum()

    products = []
    demand = []
    for path, by_class, prices in zip(
        paths, means.round(4).tolist(), fares.round().tolist(), strict=True
    ):
        legs = [names[leg] for leg in path]
        for level, (mean, fare) in enumerate(zip(by_class, prices, strict=True), 1):
            name = f"{'-'.join(legs)}-{level}"
            products.append({"id": name, "legs": legs, "fare": fare, "fare_class": str(level)})
            spread = {"sd": round(_VARIATION * mean, 4), "distribution": "normal"} if normal else {}
            demand.append({"product": name, "mean": mean, **spread, "curve": f"class{level}"})
    return {
        "snapshot": {
            "legs": [
                {"id": name, "capacity": int(seats)}
                for name, seats in zip(names, capacity, strict=True)
            ],
            "products": products,
        },
        "forecast": {"curves": _curves(size.classes, strict=published), "demand": demand},
    }


def _paths(size: _Shape, rng: np.random.Generator) -> list[list[int]]:
    """Each itinerary's legs: every leg alone, then random pairs of an inbound and an outbound."""
    half = size.legs // 2
    pairs = sorted(rng.choice(half * half, size.itineraries - size.legs, replace=False).tolist())
    local = [[leg] for leg in range(size.legs)]
    connecting = [[pair // half, half + pair % half] for pair in pairs]
    return local + connecting


def _published_means_and_fares(size: _Shape, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Mean demand and fares by itinerary and class, dearest first. Each class has a fare band."""
    dimensions = (size.itineraries, size.classes)
    means = rng.uniform(*_PUBLISHED_MEANS, dimensions)
    bands = np.geomspace(
        _PUBLISHED_MAX_FARE, _PUBLISHED_MAX_FARE / size.dispersion, size.classes + 1
    )
    fares = rng.uniform(bands[1:], bands[:-1], dimensions)
    return means, fares


def _made_up_means_and_fares(
    size: _Shape, lengths: Ints, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Mean demand and fares by itinerary and class, dearest first, from its number of legs."""
    noise = rng.lognormal(0, _ITINERARY_NOISE, size.itineraries)
    appeal = noise * np.where(lengths == 1, _LOCAL_APPEAL, _CONNECTING_APPEAL)
    class_demand = np.linspace(*_CLASS_DEMAND, size.classes) * _DEMAND_SCALE / size.classes
    cheapest = rng.uniform(*_CHEAPEST_FARES, size.itineraries) * lengths**_LENGTH_EXPONENT
    fare_levels = np.geomspace(size.dispersion, 1, size.classes)
    return np.outer(appeal, class_demand), np.outer(cheapest, fare_levels)


def _curves(classes: int, strict: bool) -> dict[str, dict[str, float]]:
    """Each class's booking curve. Cheap ones book first: strictly, or only a little ahead."""
    curves = {}
    for level in range(1, classes + 1):
        if strict:
            opens = _DAYS * level / classes
            closes = _DAYS * (level - 1) / classes
            points = {f"{opens:g}": 0.0, f"{closes:g}": 1.0}
        else:
            lead = _CHEAPEST_LEAD * (level - 1) / (classes - 1)
            by_half_way = round(_DEAREST_BY_HALF_WAY + lead, 3)
            points = {f"{_DAYS}": 0.0, f"{_DAYS // 2}": by_half_way, "0": 1.0}
        curves[f"class{level}"] = points
    return curves
