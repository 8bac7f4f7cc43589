"""Bringing a made-up demand to a wanted level."""

from typing import Any


def scaled_to_load(
    demand: list[dict[str, Any]], snapshot: dict[str, Any], load: float
) -> list[dict[str, Any]]:
    """The demand, with its means scaled so that requests for seats are `load` times the seats.

    The demand must be in the order of the snapshot's products.
    """
    wanted = sum(
        entry["mean"] * len(product["legs"])
        for entry, product in zip(demand, snapshot["products"], strict=True)
    )
    scale = load * sum(leg["capacity"] for leg in snapshot["legs"]) / wanted
    return [{**entry, "mean": round(float(entry["mean"] * scale), 2)} for entry in demand]
