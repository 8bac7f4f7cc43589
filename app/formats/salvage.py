"""Finding the faults between rows of a problem that has faults within rows too.

Without this, mending a typing error would only uncover the next kind of fault, a round at a time.
"""

from collections.abc import Iterator
from typing import Any

from app.formats.faults import Finding, quote, under
from app.formats.snapshot_checks import repeated


def further_findings(values: Any) -> Iterator[Finding]:
    """Ids that are repeated, or that name nothing, among whatever rows have readable ones."""
    snapshot = _part(values, "snapshot", dict)
    forecast = _part(values, "forecast", dict)
    legs = _texts(snapshot, "legs", "id")
    products = _texts(snapshot, "products", "id")
    demand = _texts(forecast, "demand", "product")
    yield from under("snapshot", _repeated_ids("legs", "id", legs))
    yield from under("snapshot", _repeated_ids("products", "id", products))
    yield from under("forecast", _repeated_ids("demand", "product", demand))
    yield from _unknown_legs(snapshot, legs)
    yield from _unknown_products_and_curves(forecast, demand, products)


def _repeated_ids(table: str, field: str, ids: list[str]) -> Iterator[Finding]:
    # Each unreadable id gets a stand-in of its own, so that two of them are no repeat.
    return repeated(table, field, (name or f"\n{row}" for row, name in enumerate(ids)))


def _unknown_legs(snapshot: Any, legs: list[str]) -> Iterator[Finding]:
    """Products' legs that name nothing. With a leg's id unreadable, any name might be that."""
    known_legs = set(legs)
    if legs and all(legs):
        for row, product in enumerate(_part(snapshot, "products", list)):
            for leg in _part(product, "legs", list):
                if isinstance(leg, str) and leg not in known_legs:
                    yield Finding(
                        ("snapshot", "products", row, "legs"), f"{quote(leg)} is not a leg"
                    )


def _unknown_products_and_curves(
    forecast: Any, demand: list[str], products: list[str]
) -> Iterator[Finding]:
    known_products = set(products)
    curves = _part(forecast, "curves", dict)
    named_curves = _texts(forecast, "demand", "curve")
    for row, (product, curve) in enumerate(zip(demand, named_curves, strict=True)):
        at = ("forecast", "demand", row)
        if product and products and product not in known_products:
            yield Finding((*at, "product"), f"{quote(product)} is not a product of the snapshot")
        if curve and curve not in curves:
            yield Finding((*at, "curve"), f"{quote(curve)} is not one of the forecast's curves")


def _part(whole: Any, name: str, kind: type[Any]) -> Any:
    """`whole[name]` if it is there and of that kind, or else an empty one of the kind."""
    part = whole.get(name) if isinstance(whole, dict) else None
    return part if isinstance(part, kind) else kind()


def _texts(whole: Any, table: str, field: str) -> list[str]:
    """One field of each row of a table, with "" where it is missing or is not text."""
    return [_part(row, field, str) for row in _part(whole, table, list)]
