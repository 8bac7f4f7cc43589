"""The test problems of Kunnumkal, Talluri and Topaloglu (2011), §6.2 and §6.3.

The paper fixes the networks, the fare ratio, the show-up rates, the denial costs and the load. The
places, the demand and its timing are not published, and are ours.
"""

from itertools import pairwise, permutations
from typing import Any

import numpy as np

_SPANS = 20
_FARE_RATIO = 4
_TRIPS_WITH_TWO_HUBS = 75


def hub_family(
    hubs: int = 1,
    seed: int = 0,
    spokes: int = 8,
    periods: int = 360,
    own_penalty: float = 4.0,
    common_penalty: float = 0.0,
    low_show_up: float = 0.9,
    high_show_up: float = 0.9,
    load: float = 1.2,
) -> dict[str, Any]:
    """A denial costs `own_penalty` times its fare plus `common_penalty` times the highest fare."""
    rng = np.random.default_rng(seed)
    names = [f"H{hub + 1}" for hub in range(hubs)] + [f"S{spoke + 1}" for spoke in range(spokes)]
    home = [*range(hubs), *(spoke * hubs // spokes for spoke in range(spokes))]
    places = rng.uniform(0, 100, (len(names), 2))
    places[:hubs] = [[100 * (hub + 1) / (hubs + 1), 50] for hub in range(hubs)]
    trips = list(permutations(range(len(names)), 2))
    if hubs > 1 and len(trips) > _TRIPS_WITH_TWO_HUBS:
        trips = [
            trips[each] for each in sorted(rng.choice(len(trips), _TRIPS_WITH_TWO_HUBS, False))
        ]

    # One request a period. High fares begin a third of the way in, and end as three in four.
    spans = max(count for count in range(1, _SPANS + 1) if periods % count == 0)
    high_share = 0.75 * np.clip(1.5 * (np.arange(spans) + 0.5) / spans - 0.5, 0, 1)
    appeal = rng.uniform(0, 1, len(trips))
    appeal /= appeal.sum()

    products: list[dict[str, Any]] = []
    demand, shown = [], dict[str, float]()
    for (start, end), share in zip(trips, appeal, strict=True):
        stops = dict.fromkeys([start, home[start], home[end], end])
        legs = [f"{names[here]}-{names[there]}" for here, there in pairwise(stops)]
        fare = max(round(float(np.linalg.norm(places[start] - places[end]))), 5)
        for label, ratio, show_up, mix in (
            ("low", 1, low_show_up, 1 - high_share),
            ("high", _FARE_RATIO, high_show_up, high_share),
        ):
            name = f"{names[start]}-{names[end]}-{label}"
            products.append(
                {
                    "id": name,
                    "legs": legs,
                    "fare": ratio * fare,
                    "fare_class": label,
                    "show_up": show_up,
                }
            )
            demand.append(
                {"product": name, "probabilities": (np.floor(share * mix * 1e8) / 1e8).tolist()}
            )
            for leg in legs:
                shown[leg] = shown.get(leg, 0.0) + show_up * share * mix.mean() * periods

    highest = max(product["fare"] for product in products)
    for product in products:
        product["denied_cost"] = own_penalty * product["fare"] + common_penalty * highest
    return {
        "snapshot": {
            "legs": [
                {"id": leg, "capacity": round(seats / load)} for leg, seats in sorted(shown.items())
            ],
            "products": products,
        },
        "forecast": {"periods": periods, "demand": demand},
    }
