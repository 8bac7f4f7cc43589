"""A city hotel for a week. A leg is a night, and a product is a stay of some nights at a rate."""

from typing import Any, NamedTuple

import numpy as np

from app.generators.scaling import scaled_to_load


class _Rate(NamedTuple):
    #: For one night.
    price: int
    curve: str
    #: The relative number of guests who arrive on each day, from Monday.
    arrivals: tuple[float, ...]


_NIGHTS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
#: The share of stays that are of one, two and three nights.
_LENGTHS = (0.5, 0.32, 0.18)
#: Each night after the first takes this share off the whole stay: 6% for three nights.
_DISCOUNT_PER_NIGHT = 0.03
#: The sigma of the lognormal noise on each product's mean demand.
_DEMAND_NOISE = 0.15
_RATES = {
    "Flex": _Rate(210, "late", (5, 7, 6, 3, 1, 1, 1)),
    "Corporate": _Rate(165, "late", (6, 8, 7, 3, 1, 0.5, 1)),
    "Advance": _Rate(115, "early", (5, 5, 5, 6, 11, 10, 3)),
}
_CURVES = {
    "early": {"60": 0.0, "30": 0.45, "14": 0.85, "7": 1.0, "0": 1.0},
    "late": {"60": 0.0, "30": 0.08, "14": 0.25, "7": 0.5, "0": 1.0},
}


def hotel(seed: int = 0, rooms: int = 120, load: float = 1.15) -> dict[str, Any]:
    """The hotel's problem. `load` is the demand for room nights over those on offer."""
    rng = np.random.default_rng(seed)
    products = []
    demand = []
    for first, day in enumerate(_NIGHTS):
        for nights, share in enumerate(_LENGTHS[: len(_NIGHTS) - first], 1):
            price_factor = 1 + _DISCOUNT_PER_NIGHT - _DISCOUNT_PER_NIGHT * nights
            for fare_class, rate in _RATES.items():
                name = f"{day}-{nights}n-{fare_class}"
                stay = list(_NIGHTS[first : first + nights])
                fare = round(rate.price * nights * price_factor)
                products.append({"id": name, "legs": stay, "fare": fare, "fare_class": fare_class})
                mean = rate.arrivals[first] * share * rng.lognormal(0, _DEMAND_NOISE)
                demand.append({"product": name, "mean": mean, "curve": rate.curve})
    snapshot = {
        "description": f"A made-up hotel of {rooms} rooms, for one week",
        "currency": "EUR",
        "legs": [{"id": night, "capacity": rooms} for night in _NIGHTS],
        "products": products,
    }
    return {
        "snapshot": snapshot,
        "forecast": {"curves": _CURVES, "demand": scaled_to_load(demand, snapshot, load)},
    }
