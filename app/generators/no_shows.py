"""The test problems of Kunnumkal, Talluri and Topaloglu (2011), §6.2 and §6.3.

The paper fixes the networks, the fare ratio, the show-up rates, the denial costs and the load. The
places, the demand and its timing are not published, and are ours.
"""

from itertools import pairwise, permutations
from typing import Any

import numpy as np

from bidprice.arrays import Floats

#: Probabilities are constant over at most so many equal spans of time, which keeps files small.
_MAX_SPANS = 20
#: A trip's high fare over its low fare.
_FARE_RATIO = 4
#: With more than one hub, only so many pairs of places are sold.
_TRIPS_WITH_TWO_HUBS = 75
#: Places lie in a square of this side, and a trip's low fare is its distance.
_MAP_SIDE = 100
#: The low fare between places that happen to lie close together.
_MIN_FARE = 5
#: High fares begin a third of the way through the time, and rise to this share of requests.
_FINAL_HIGH_SHARE = 0.75
#: Probabilities are rounded down to 8 decimals, so that a period's never sum to more than 1.
_PROBABILITY_SCALE = 1e8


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
    """A network of hubs and spokes with no-shows, two fares a trip and one request a period.

    A denial costs `own_penalty` times its fare plus `common_penalty` times the highest fare.
    `load` is the passengers expected to show up for a leg over its seats.
    """
    rng = np.random.default_rng(seed)
    names = [f"H{hub + 1}" for hub in range(hubs)] + [f"S{spoke + 1}" for spoke in range(spokes)]
    home_hub = [*range(hubs), *(spoke * hubs // spokes for spoke in range(spokes))]
    places = _places(hubs, spokes, rng)
    trips = _trips(hubs, spokes, rng)
    high_share = _high_fare_share(periods)
    appeal = rng.uniform(0, 1, len(trips))
    appeal /= appeal.sum()

    products: list[dict[str, Any]] = []
    demand = []
    show_ups: dict[str, float] = {}
    for (start, end), share in zip(trips, appeal, strict=True):
        stops = dict.fromkeys([start, home_hub[start], home_hub[end], end])
        legs = [f"{names[here]}-{names[there]}" for here, there in pairwise(stops)]
        distance = float(np.linalg.norm(places[start] - places[end]))
        fare = max(round(distance), _MIN_FARE)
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
            probabilities = np.floor(share * mix * _PROBABILITY_SCALE) / _PROBABILITY_SCALE
            demand.append({"product": name, "probabilities": probabilities.tolist()})
            for leg in legs:
                show_ups[leg] = show_ups.get(leg, 0.0) + show_up * share * mix.mean() * periods

    highest = max(product["fare"] for product in products)
    for product in products:
        product["denied_cost"] = own_penalty * product["fare"] + common_penalty * highest
    sized_legs = [
        {"id": leg, "capacity": round(seats / load)} for leg, seats in sorted(show_ups.items())
    ]
    return {
        "snapshot": {"legs": sized_legs, "products": products},
        "forecast": {"periods": periods, "demand": demand},
    }


def _places(hubs: int, spokes: int, rng: np.random.Generator) -> Floats:
    """Coordinates: first of the hubs, evenly across the middle, then of the spokes, at random."""
    places = rng.uniform(0, _MAP_SIDE, (hubs + spokes, 2))
    places[:hubs] = [[_MAP_SIDE * (hub + 1) / (hubs + 1), _MAP_SIDE / 2] for hub in range(hubs)]
    return places


def _trips(hubs: int, spokes: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """The pairs of places that are sold: all with one hub, and a sample with more."""
    trips = list(permutations(range(hubs + spokes), 2))
    if hubs > 1 and len(trips) > _TRIPS_WITH_TWO_HUBS:
        chosen = rng.choice(len(trips), _TRIPS_WITH_TWO_HUBS, replace=False)
        return [trips[each] for each in sorted(chosen)]
    return trips


def _high_fare_share(periods: int) -> Floats:
    """The share of requests that are for the high fare, in each equal span of the periods."""
    spans = max(count for count in range(1, _MAX_SPANS + 1) if periods % count == 0)
    midpoints = np.arange(spans) + 0.5
    # The line through 0 at a third of the time and 1 at its end.
    ramp = 1.5 * midpoints / spans - 0.5
    return _FINAL_HIGH_SHARE * np.clip(ramp, 0, 1)
