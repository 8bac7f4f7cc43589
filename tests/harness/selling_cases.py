"""The small problems of tests/cases/selling, and one whose terms of sale change with time."""

import json
from pathlib import Path

_CASES = Path(__file__).parents[1] / "cases" / "selling"


def selling_case(name):
    return json.loads((_CASES / f"{name}.json").read_text())


def with_terms(departs_at=None):
    """One leg with seats to spare, over a horizon of 60 days.

    `rising` costs 80, and 160 from 21 days before departure. `saver` is on sale from 90 days before
    to 14. `flex` returns half its fare.
    """
    leg = {"id": "L", "capacity": 50}
    if departs_at:
        leg["departs_at"] = departs_at
    products = [
        {"id": "rising", "fare": {"60": 80, "21": 160}},
        {"id": "saver", "fare": 50, "min_advance_days": 14, "max_advance_days": 90},
        {"id": "flex", "fare": 120, "refund": 0.5},
    ]
    demand = [{"product": product["id"], "mean": 1} for product in products]
    return {
        "snapshot": {"legs": [leg], "products": [{**each, "legs": ["L"]} for each in products]},
        "forecast": {"demand": demand, **({} if departs_at else {"horizon_days": 60})},
    }
