"""Finding the faults between rows of a problem that has faults within rows too.

Without this, mending a typing error would only uncover the next kind of fault, a round at a time.
"""

from collections.abc import Iterator
from typing import Any

from app.formats.faults import Finding, quote
from app.formats.snapshot_checks import repeated


def further_findings(values: Any) -> Iterator[Finding]:
    """Ids that are repeated, or that name nothing, among whatever rows have readable ones."""
    snapshot, forecast = (_part(values, name, dict) for name in ("snapshot", "forecast"))
    legs, products = _texts(snapshot, "legs", "id"), _texts(snapshot, "products", "id")
    demand = _texts(forecast, "demand", "product")
    for part, table, field, ids in (
        ("snapshot", "legs", "id", legs),
        ("snapshot", "products", "id", products),
        ("forecast", "demand", "product", demand),
    ):
        for finding in repeated(table, field, (name or f"\n{row}" for row, name in enumerate(ids))):
            yield finding._replace(path=(part, *finding.path))

    known_legs, known_products, curves = set(legs), set(products), _part(forecast, "curves", dict)
    if legs and all(legs):
        for row, product in enumerate(_part(snapshot, "products", list)):
            for leg in _part(product, "legs", list):
                if isinstance(leg, str) and leg not in known_legs:
                    yield Finding(
                        ("snapshot", "products", row, "legs"), f"{quote(leg)} is not a leg"
                    )
    for row, (product, curve) in enumerate(
        zip(demand, _texts(forecast, "demand", "curve"), strict=True)
    ):
        at = ("forecast", "demand", row)
        if product and products and product not in known_products:
            yield Finding((*at, "product"), f"{quote(product)} is not a product of the snapshot")
        if curve and curve not in curves:
            yield Finding((*at, "curve"), f"{quote(curve)} is not one of the forecast's curves")


def _part(whole: Any, name: str, kind: type[Any]) -> Any:
    part = whole.get(name) if isinstance(whole, dict) else None
    return part if isinstance(part, kind) else kind()


def _texts(whole: Any, table: str, field: str) -> list[str]:
    return [_part(row, field, str) for row in _part(whole, table, list)]
