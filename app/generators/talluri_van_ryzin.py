"""Networks of the three shapes in Talluri and van Ryzin (1999), §4.2.

The paper gives their sizes, and for the third its demand, fares and order of booking. Its airline
data is not public, so everything else here is ours.
"""

from typing import Any, NamedTuple

import numpy as np

_DAYS = 20
_VARIATION = 1.414


class _Shape(NamedTuple):
    legs: int
    itineraries: int
    classes: int
    #: The dearest fare of an itinerary over its cheapest.
    dispersion: float


_SHAPES = {
    1: _Shape(102, 1066, 7, 6.0),
    2: _Shape(62, 517, 11, 3.0),
    3: _Shape(20, 120, 8, 1100 / 30),
}


def talluri_van_ryzin(
    seed: int = 0, shape: int = 3, load: float = 1.0, normal: bool = False
) -> dict[str, Any]:
    """One bank of flights at a hub. `load` is the demand for seats over the seats on offer."""
    rng, (legs, count, classes, dispersion) = np.random.default_rng(seed), _SHAPES[shape]
    half = legs // 2
    names = [f"in{leg + 1}" for leg in range(half)] + [f"out{leg + 1}" for leg in range(half)]
    pairs = sorted(rng.choice(half * half, count - legs, replace=False).tolist())
    paths = [[leg] for leg in range(legs)] + [[pair // half, half + pair % half] for pair in pairs]
    lengths = np.array([len(path) for path in paths])

    # Classes run from the dearest to the cheapest.
    if shape == 3:
        means = rng.uniform(0, 3, (count, classes))
        bands = np.geomspace(1100, 1100 / dispersion, classes + 1)
        fares = rng.uniform(bands[1:], bands[:-1], (count, classes))
    else:
        appeal = rng.lognormal(0, 0.6, count) * np.where(lengths == 1, 5, 0.45)
        means = np.outer(appeal, np.linspace(1, 3, classes) * 6 / classes)
        cheapest = rng.uniform(80, 220, count) * lengths**0.6
        fares = np.outer(cheapest, np.geomspace(dispersion, 1, classes))
    wanted = np.zeros(legs)
    for path, total in zip(paths, means.sum(axis=1), strict=True):
        wanted[path] += total
    capacity = np.maximum(np.round(wanted * rng.uniform(0.8, 1.2, legs)), 1)
    means *= load * capacity.sum() / wanted.sum()

    products, demand = [], []
    for path, by_class, prices in zip(
        paths, means.round(4).tolist(), fares.round().tolist(), strict=True
    ):
        on = [names[leg] for leg in path]
        for level, (mean, fare) in enumerate(zip(by_class, prices, strict=True), 1):
            name = f"{'-'.join(on)}-{level}"
            products.append({"id": name, "legs": on, "fare": fare, "fare_class": str(level)})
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
        "forecast": {"curves": _curves(classes, strict=shape == 3), "demand": demand},
    }


def _curves(classes: int, strict: bool) -> dict[str, dict[str, float]]:
    """Cheap classes book first: strictly, or only a little ahead of an even rate."""
    curves = {}
    for level in range(1, classes + 1):
        opens, closes = _DAYS * level / classes, _DAYS * (level - 1) / classes
        by_half_way = round(0.3 + 0.4 * (level - 1) / (classes - 1), 3)
        curves[f"class{level}"] = (
            {f"{opens:g}": 0.0, f"{closes:g}": 1.0}
            if strict
            else {f"{_DAYS}": 0.0, f"{_DAYS // 2}": by_half_way, "0": 1.0}
        )
    return curves
