"""The text format of Huseyin Topaloglu's hub-and-spoke instances."""

import re
from collections.abc import Iterator
from typing import Any

from app.formats.faults import Locator, Path, json_place, quote
from bidprice.errors import InputError

#: The number of the hub among the airports.
_HUB = 0
#: In a period's line, each product has `from to class probability`.
_FIELDS_PER_PRODUCT = 4


class _Lines:
    """The lines that carry data, as fields, and where the last one came from."""

    def __init__(self, text: str, source: str) -> None:
        self._source = source
        self._lines: Iterator[tuple[int, str]] = (
            (number, line)
            for number, line in enumerate(text.splitlines(), 1)
            if line.strip() and not line.lstrip().startswith("#")
        )
        self.place = source

    def take(self, what: str, count: int | None = None) -> list[str]:
        """The next line's fields, of which there must be `count`. `what` names it in a fault."""
        number, line = next(self._lines, (0, ""))
        if not number:
            raise InputError.at(self._source, f"ends where {what} should be")
        self.place = f"{self._source} line {number}"
        fields = re.sub(r"[\[\]]", " ", line).split()
        if count is not None and len(fields) != count:
            raise InputError.at(self.place, f"should be {what}, not {quote(line)}")
        return fields

    def whole(self, field: str) -> int:
        if not re.fullmatch(r"[0-9]{1,9}", field):
            raise InputError.at(self.place, f"{quote(field)} is not a whole number of 0 or more")
        return int(field)

    def number(self, field: str) -> float:
        try:
            return float(field)
        except ValueError:
            raise InputError.at(self.place, f"{quote(field)} is not a number") from None

    def count(self, what: str) -> int:
        return self.whole(*self.take(f"the number of {what}", 1))

    def finish(self) -> None:
        """Raises InputError if any line is left."""
        number, _ = next(self._lines, (0, ""))
        if number:
            raise InputError.at(f"{self._source} line {number}", "comes after the last period")


def looks_like_topaloglu(text: str) -> bool:
    """Whether the text begins with a comment or a number, as no JSON problem does."""
    return text.lstrip()[:1] in tuple("#0123456789")


def read_topaloglu(text: str, source: str) -> tuple[dict[str, Any], Locator]:
    """A problem's JSON values, and a way to name the line that each came from.

    Legs are named `from-to` and products `from-to-class`.
    """
    lines = _Lines(text, source)
    periods = lines.count("periods")
    places: dict[Path, str] = {}

    legs = _read_legs(lines, places)
    products = _read_products(lines, places)
    demand = _read_demand(lines, places, products, periods)
    lines.finish()
    problem = {
        "snapshot": {"legs": legs, "products": products},
        "forecast": {"periods": periods, "demand": demand},
    }

    def locate(path: Path) -> str:
        row = ("period", path[-1]) if "probabilities" in path else path[1:3]
        part = problem[str(path[0])]
        return f"{places.get(row, source)}, {json_place(path[1:], part)}"

    return problem, locate


def _read_legs(lines: _Lines, places: dict[Path, str]) -> list[dict[str, Any]]:
    """The legs. Notes each one's line in `places`."""
    legs = []
    for row in range(lines.count("legs")):
        origin, destination, capacity = map(lines.whole, lines.take("`from to capacity`", 3))
        places["legs", row] = lines.place
        legs.append(
            {
                "id": f"{origin}-{destination}",
                "capacity": capacity,
                "origin": str(origin),
                "destination": str(destination),
            }
        )

    return legs


def _read_products(lines: _Lines, places: dict[Path, str]) -> list[dict[str, Any]]:
    """The products, which fly by way of the hub. Notes each one's line in `places`."""
    products: list[dict[str, Any]] = []
    for row in range(lines.count("products")):
        *trip, fare = lines.take("`from to class fare`", 4)
        origin, destination, fare_class = map(lines.whole, trip)
        places["products", row] = lines.place
        direct = _HUB in (origin, destination)
        hops = [(origin, destination)] if direct else [(origin, _HUB), (_HUB, destination)]
        products.append(
            {
                "id": f"{origin}-{destination}-{fare_class}",
                "legs": [f"{start}-{end}" for start, end in hops],
                "fare": lines.number(fare),
                "fare_class": str(fare_class),
            }
        )

    return products


def _read_demand(
    lines: _Lines, places: dict[Path, str], products: list[dict[str, Any]], periods: int
) -> list[dict[str, Any]]:
    """Each product's probabilities, 0 where it is unlisted. Notes each period's line too."""
    probabilities: dict[str, list[float]] = {product["id"]: [] for product in products}
    for period in range(periods):
        listed = _read_period(lines, period)
        places["period", period] = lines.place
        for product, by_period in probabilities.items():
            by_period.append(listed.pop(product, 0.0))
        if listed:
            raise InputError.at(lines.place, f"{quote(next(iter(listed)))} is not a product")
    return [{"product": product, "probabilities": each} for product, each in probabilities.items()]


def _read_period(lines: _Lines, period: int) -> dict[str, float]:
    """By product, the probability of a request in one period."""
    number, *fields = lines.take(f"period {period}") or [""]
    if lines.whole(number) != period or len(fields) % _FIELDS_PER_PRODUCT:
        layout = "`[ from to class ] probability` for each product"
        raise InputError.at(lines.place, f"should be {period}, then {layout}")
    listed = {}
    for start in range(0, len(fields), _FIELDS_PER_PRODUCT):
        *trip, probability = fields[start : start + _FIELDS_PER_PRODUCT]
        listed["-".join(trip)] = lines.number(probability)
    if len(listed) * _FIELDS_PER_PRODUCT < len(fields):
        raise InputError.at(lines.place, "lists a product twice")
    return listed
