"""A city hotel for a week. A leg is a night, and a product is a stay of some nights at a rate."""

from typing import Any

import numpy as np

from app.generators.scaling import scaled_to_load

_NIGHTS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
#: The share of stays that are of one, two and three nights.
_LENGTHS = (0.5, 0.32, 0.18)
#: The price of a night, the booking curve, and how many arrive on each day, relatively.
_RATES = {
    "Flex": (210, "late", (5, 7, 6, 3, 1, 1, 1)),
    "Corporate": (165, "late", (6, 8, 7, 3, 1, 0.5, 1)),
    "Advance": (115, "early", (5, 5, 5, 6, 11, 10, 3)),
}
_CURVES = {
    "early": {"60": 0.0, "30": 0.45, "14": 0.85, "7": 1.0, "0": 1.0},
    "late": {"60": 0.0, "30": 0.08, "14": 0.25, "7": 0.5, "0": 1.0},
}


def hotel(seed: int = 0, rooms: int = 120, load: float = 1.15) -> dict[str, Any]:
    rng, products, demand = np.random.default_rng(seed), [], []
    for first, day in enumerate(_NIGHTS):
        for nights, share in enumerate(_LENGTHS[: len(_NIGHTS) - first], 1):
            for rate, (price, curve, arrivals) in _RATES.items():
                name, stay = f"{day}-{nights}n-{rate}", list(_NIGHTS[first : first + nights])
                fare = round(price * nights * (1.03 - 0.03 * nights))
                products.append({"id": name, "legs": stay, "fare": fare, "fare_class": rate})
                demand.append(
                    {
                        "product": name,
                        "mean": arrivals[first] * share * rng.lognormal(0, 0.15),
                        "curve": curve,
                    }
                )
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
