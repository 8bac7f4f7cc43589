"""A problem as tables of text, whose columns carry the documents' field names."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from app.formats.faults import Locator, Path, quote, refusal
from bidprice.errors import Fault


@dataclass(frozen=True)
class Table:
    """Rows of cells by column, each with the number that a spreadsheet shows beside it."""

    source: str
    columns: list[str]
    rows: Iterable[tuple[int, list[str]]]


def _number(text: str) -> float | int:
    if not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text):
        raise ValueError(f"{quote(text)} is not a number")
    return int(text) if text.isdigit() and len(text) < 19 else float(text)


def _texts(text: str) -> list[str]:
    return [part.strip() for part in text.split("|")]


def _numbers(text: str) -> list[float]:
    return [_number(part) for part in _texts(text)]


def _number_or_numbers(text: str) -> float | list[float]:
    return _numbers(text) if "|" in text else _number(text)


def _pairs(text: str) -> dict[str, float]:
    pairs = [part.rpartition(":") for part in _texts(text)]
    mapping = {key.strip(): _number(value.strip()) for key, _, value in pairs if key}
    if len(mapping) < len(pairs):
        raise ValueError(f"{quote(text)} is not like name:0.7|other:0.3, with each name once")
    return mapping


Columns = Mapping[str, Callable[[str], Any]]

_ARRIVALS: Columns = {"mean": _number, "curve": str, "probabilities": _numbers}
COLUMNS: dict[str, Columns] = {
    "legs": {
        **{"id": str, "capacity": _number, "booked": _number, "departs_at": str},
        **{"origin": str, "destination": str, "cabin": str, "max_authorized": _number},
    },
    "products": {
        **{"id": str, "legs": _texts, "fare": _number, "fare_class": str, "booked": _number},
        **{"units": _number, "show_up": _number_or_numbers, "denied_cost": _number},
    },
    "demand": {
        **{"product": str, **_ARRIVALS, "sd": _number, "distribution": str},
        **{"values": _numbers, "party_sizes": _pairs},
    },
    "segments": {"id": str, "weights": _pairs, "no_purchase": _number, **_ARRIVALS},
    "curves": {"curve": str, "days_prior": _number, "share": _number},
    "settings": {
        **{"as_of": str, "currency": str, "horizon_days": _number},
        **{"periods": _number, "correlation": _number},
    },
}
_REQUIRED = {
    "legs": ("id", "capacity"),
    "products": ("id", "legs", "fare"),
    "demand": ("product",),
    "segments": ("id", "weights", "no_purchase"),
    "curves": ("curve", "days_prior", "share"),
    "settings": (),
}


class _Assembly:
    """Collects the values of tables, where each came from, and every fault on the way."""

    def __init__(self, tables: Mapping[str, Table]) -> None:
        self.tables = tables
        self.faults: list[Fault] = []
        self.row_numbers: dict[str, list[int]] = {}
        self.curve_rows: dict[Path, int] = {}

    def records(self, name: str) -> list[dict[str, Any]]:
        table, numbers, records = self.tables[name], [], []
        if header_faults := list(_check_header(table, name)):
            self.faults += header_faults
            return []
        parsers = [COLUMNS[name][column] for column in table.columns]
        for number, cells in table.rows:
            place, record = f"{table.source} row {number}", {}
            if any(cells[len(parsers) :]):
                self.faults.append(Fault(place, "has more cells than there are columns"))
            for column, parse, cell in zip(table.columns, parsers, cells, strict=False):
                try:
                    if cell:
                        record[column] = parse(cell)
                except ValueError as error:
                    record[column] = None
                    self.faults.append(Fault(f"{place}, column {column}", str(error)))
            self.faults += [
                Fault(f"{place}, column {column}", "is empty")
                for column in _REQUIRED[name]
                if column not in record
            ]
            numbers.append(number)
            records.append(record)
        self.row_numbers[name] = numbers
        return records

    def curves(self) -> dict[str, dict[str, float]]:
        curves: dict[str, dict[str, float]] = {}
        for row, point in enumerate(self.records("curves")):
            if any(point.get(column) is None for column in _REQUIRED["curves"]):
                continue
            name, days = point["curve"], f"{point['days_prior']:.6f}".rstrip("0").rstrip(".")
            number = self.row_numbers["curves"][row]
            if (name, days) in self.curve_rows:
                place = f"{self.tables['curves'].source} row {number}"
                self.faults.append(Fault(place, f"repeats row {self.curve_rows[name, days]}"))
            self.curve_rows[name, days] = number
            curves.setdefault(name, {})[days] = point["share"]
        return curves

    def settings(self) -> dict[str, Any]:
        records = self.records("settings") if "settings" in self.tables else []
        if len(records) > 1:
            self.faults.append(Fault(self.tables["settings"].source, "must have only one row"))
        return records[0] if records else {}

    def locate(self, path: Path) -> str:
        name, *rest = path[1:] or ("",)
        if name not in self.tables:
            table = self.tables.get("settings")
            return f"{table.source}, column {name}" if table else str(name)
        source = self.tables[str(name)].source
        if name == "curves" and rest:
            row = self.curve_rows.get(tuple(rest[:2]))
            return f"{source} row {row}" if row else f"{source}, curve {quote(rest[0])}"
        if not rest:
            return source
        place = f"{source} row {self.row_numbers[str(name)][int(rest[0])]}"
        return f"{place}, column {rest[1]}" if rest[1:] else place


def _check_header(table: Table, name: str) -> Iterator[Fault]:
    for position, column in enumerate(table.columns):
        if column not in COLUMNS[name]:
            known = ", ".join(COLUMNS[name])
            yield Fault(table.source, f"{quote(column)} is not a column; the columns are {known}")
        elif column in table.columns[:position]:
            yield Fault(table.source, f"has two columns named {column}")
    for column in _REQUIRED[name]:
        if column not in table.columns:
            yield Fault(table.source, f"has no column {column}")


def assemble(tables: Mapping[str, Table]) -> tuple[dict[str, Any], Locator]:
    """The problem document that the tables spell. Raises InputError for every unreadable cell."""
    assembly = _Assembly(tables)
    snapshot: dict[str, Any] = {name: assembly.records(name) for name in ("legs", "products")}
    forecast: dict[str, Any] = {
        name: assembly.records(name) for name in ("demand", "segments") if name in tables
    }
    if "curves" in tables:
        forecast["curves"] = assembly.curves()
    for field, value in assembly.settings().items():
        if field in ("as_of", "currency"):
            snapshot[field] = value
        if field != "currency":
            forecast[field] = value
    if assembly.faults:
        raise refusal(assembly.faults)
    return {"snapshot": snapshot, "forecast": forecast}, assembly.locate
