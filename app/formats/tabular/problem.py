"""A problem as tables, whose columns carry the documents' field names."""

from collections.abc import Iterator, Mapping
from typing import Any

from app.formats.faults import Path, quote, refusal
from app.formats.tabular.hints import Hints
from app.formats.tabular.records import Column, Holds, Records, Shape, key_of, read_records
from app.formats.tabular.sheets import open_sheets
from bidprice.errors import Fault, InputError

_TEXT, _ID = Column(), Column(required=True)
_WHOLE, _NUMBER, _INSTANT = Column(Holds.WHOLE), Column(Holds.NUMBER), Column(Holds.INSTANT)
_ARRIVALS = {"mean": _NUMBER, "curve": _TEXT, "probabilities": Column(Holds.SHARE, Shape.LIST)}

TABLES: dict[str, dict[str, Column]] = {
    "legs": {
        **{"id": _ID, "capacity": Column(Holds.WHOLE, required=True), "booked": _WHOLE},
        **{"departs_at": _INSTANT, "origin": _TEXT, "destination": _TEXT, "cabin": _TEXT},
        "max_authorized": _WHOLE,
    },
    "products": {
        **{"id": _ID, "legs": Column(shape=Shape.LIST, required=True)},
        **{"fare": Column(Holds.MONEY, required=True), "fare_class": _TEXT},
        **{"booked": _WHOLE, "units": _WHOLE, "show_up": Column(Holds.SHARE, Shape.ONE_OR_LIST)},
        **{"denied_cost": Column(Holds.MONEY), "family": _TEXT},
    },
    "demand": {
        **{"product": _ID, **_ARRIVALS, "sd": _NUMBER, "distribution": _TEXT},
        **{
            "values": Column(Holds.NUMBER, Shape.LIST),
            "party_sizes": Column(Holds.SHARE, Shape.PAIRS),
        },
    },
    "segments": {
        **{"id": _ID, "weights": Column(Holds.NUMBER, Shape.PAIRS, required=True)},
        **{"no_purchase": Column(Holds.NUMBER, required=True), **_ARRIVALS},
    },
    "curves": {
        **{"curve": _ID, "days_prior": Column(Holds.NUMBER, required=True)},
        "share": Column(Holds.SHARE, required=True),
    },
    "settings": {
        **{"as_of": _INSTANT, "currency": _TEXT, "description": _TEXT, "horizon_days": _NUMBER},
        **{"periods": _WHOLE, "correlation": Column(Holds.SHARE), "forecast_as_of": _INSTANT},
    },
}
_OF_THE_SNAPSHOT = ("currency", "description")


class TabularProblem:
    """The document that some files spell, where each value came from, and the faults on the way."""

    def __init__(self, files: Mapping[str, bytes], hints: Hints, source: str) -> None:
        """Raises InputError if a table is missing or cannot be opened."""
        self.warnings: list[str] = []
        self._tables = self._read(files, hints, source)
        self.faults = [fault for table in self._tables.values() for fault in table.faults]
        self.warnings += [warning for table in self._tables.values() for warning in table.warnings]
        self._curve_rows: dict[Path, int] = {}

        snapshot: dict[str, Any] = {
            name: self._tables[name].values for name in ("legs", "products")
        }
        forecast: dict[str, Any] = {
            name: self._tables[name].values
            for name in ("demand", "segments")
            if name in self._tables
        }
        for entry in forecast.get("demand", []):
            if "distribution" in entry:
                entry["distribution"] = "_".join(entry["distribution"].lower().split())
        if "curves" in self._tables:
            forecast["curves"] = self._curves(self._tables["curves"])
        for field, value in self._settings().items():
            (snapshot if field in _OF_THE_SNAPSHOT else forecast)[field] = value
        if "as_of" in forecast:
            dated = any("departs_at" in leg for leg in snapshot["legs"])
            snapshot["as_of"] = forecast["as_of"] if dated else forecast.pop("as_of")
        if "forecast_as_of" in forecast:
            forecast["as_of"] = forecast.pop("forecast_as_of")
        self.values = {"snapshot": snapshot, "forecast": forecast}

    def _read(self, files: Mapping[str, bytes], hints: Hints, source: str) -> dict[str, Records]:
        tables, seen, faults = {}, set(), []
        for title, read in open_sheets(files, hints):
            if (name := key_of(title)) not in TABLES:
                self.warnings.append(
                    f"{quote(title)}: is not a table of a problem, and was not read"
                )
            elif name in seen:
                faults.append(Fault(source, f"has two tables named {name}"))
            else:
                seen.add(name)
                try:
                    tables[name] = read_records(read(), TABLES[name], hints)
                except InputError as error:
                    faults += error.faults
        needed = ("legs", "products", *(() if "segments" in seen else ("demand",)))
        faults += [
            Fault(source, f"has no {name}.csv, or sheet of that name")
            for name in needed
            if name not in seen
        ]
        if faults:
            raise refusal(
                [*faults, *(fault for table in tables.values() for fault in table.faults)]
            )
        return tables

    def _curves(self, table: Records) -> dict[str, dict[str, float]]:
        curves: dict[str, dict[str, float]] = {}
        for row, point in enumerate(table.values):
            if len(point) == len(TABLES["curves"]):
                name, days = point["curve"], f"{point['days_prior']:.6f}".rstrip("0").rstrip(".")
                if (earlier := self._curve_rows.setdefault((name, days), row)) != row:
                    self.faults.append(
                        Fault(table.place(row), f"repeats row {table.row_numbers[earlier]}")
                    )
                curves.setdefault(name, {})[days] = point["share"]
        return curves

    def _settings(self) -> dict[str, Any]:
        table = self._tables.get("settings")
        if table and table.values[1:]:
            self.faults.append(Fault(table.source, "must have only one row"))
        return table.values[0] if table and table.values else {}

    def locate(self, path: Path) -> str:
        name, *rest = path[1:] or ("",)
        if (table := self._tables.get(str(name))) is None:
            settings = self._tables.get("settings")
            return f"{settings.source}, column {name}" if settings else str(name)
        if name == "curves" and rest:
            row = self._curve_rows.get(tuple(rest[:2]))
            return f"{table.source}, curve {quote(rest[0])}" if row is None else table.place(row)
        return table.place(int(rest[0]), *rest[1:2]) if rest else table.source


def as_tables(problem: Mapping[str, Any]) -> Iterator[tuple[str, list[list[object]]]]:
    """The other way: each table of a problem document, header first, with every column."""
    parts = {**problem["forecast"], **problem["snapshot"]}
    parts.update(
        as_of=problem["snapshot"].get("as_of"), forecast_as_of=problem["forecast"].get("as_of")
    )
    curves = parts.get("curves", {})
    parts["curves"] = [
        {"curve": name, "days_prior": float(days), "share": share}
        for name in curves
        for days, share in curves[name].items()
    ]
    parts["settings"] = [parts]
    for name, columns in TABLES.items():
        if parts.get(name):
            yield (
                name,
                [
                    list(columns),
                    *([_written(row.get(column)) for column in columns] for row in parts[name]),
                ],
            )


def _written(value: object) -> object:
    if isinstance(value, dict):
        value = [f"{name}:{each}" for name, each in value.items()]
    return "|".join(map(str, value)) if isinstance(value, list) else value
