"""A problem as tables, whose columns carry the documents' field names."""

from collections.abc import Iterator, Mapping
from typing import Any

from app.formats.documents import days_key
from app.formats.faults import Path, quote, refusal
from app.formats.limits import MAX_LEGS, MAX_PRODUCTS, MAX_SEGMENTS, MAX_TABLE_ROWS
from app.formats.tabular.hints import Hints
from app.formats.tabular.records import Column, Holds, Records, Shape, key_of, read_records
from app.formats.tabular.sheets import TooManyRowsError, open_sheets
from bidprice.errors import Fault, InputError

_TEXT = Column()
_ID = Column(required=True)
_WHOLE = Column(Holds.WHOLE)
_NUMBER = Column(Holds.NUMBER)
_INSTANT = Column(Holds.INSTANT)
#: The columns that demand and segments share.
_ARRIVALS = {"mean": _NUMBER, "curve": _TEXT, "probabilities": Column(Holds.SHARE, Shape.LIST)}

#: Each table's columns, in the order in which they are written.
TABLES: dict[str, dict[str, Column]] = {
    "legs": {
        "id": _ID,
        "capacity": Column(Holds.WHOLE, required=True),
        "booked": _WHOLE,
        "departs_at": _INSTANT,
        "origin": _TEXT,
        "destination": _TEXT,
        "cabin": _TEXT,
        "max_authorized": _WHOLE,
    },
    "products": {
        "id": _ID,
        "legs": Column(shape=Shape.LIST, required=True),
        "fare": Column(Holds.MONEY, Shape.OVER_TIME, required=True),
        "fare_class": _TEXT,
        "booked": _WHOLE,
        "units": _WHOLE,
        "show_up": Column(Holds.SHARE, Shape.OVER_TIME),
        "denied_cost": Column(Holds.MONEY),
        "family": _TEXT,
        "refund": Column(Holds.SHARE),
        "min_advance_days": _NUMBER,
        "max_advance_days": _NUMBER,
        "series": _TEXT,
    },
    "demand": {
        "product": _ID,
        **_ARRIVALS,
        "sd": _NUMBER,
        "distribution": _TEXT,
        "values": Column(Holds.NUMBER, Shape.LIST),
        "party_sizes": Column(Holds.SHARE, Shape.PAIRS),
        "frat5": Column(Holds.NUMBER, Shape.OVER_TIME),
    },
    "segments": {
        "id": _ID,
        "weights": Column(Holds.NUMBER, Shape.PAIRS, required=True),
        "no_purchase": Column(Holds.NUMBER, required=True),
        **_ARRIVALS,
    },
    "curves": {
        "curve": _ID,
        "days_prior": Column(Holds.NUMBER, required=True),
        "share": Column(Holds.SHARE, required=True),
    },
    "settings": {
        "as_of": _INSTANT,
        "currency": _TEXT,
        "description": _TEXT,
        "horizon_days": _NUMBER,
        "periods": _WHOLE,
        "correlation": Column(Holds.SHARE),
        "forecast_as_of": _INSTANT,
    },
}
#: Settings have one row. A few more are read, so that the refusal can list other faults too.
_MAX_SETTINGS_ROWS = 1_000
_MAX_ROWS = {
    "legs": MAX_LEGS,
    "products": MAX_PRODUCTS,
    "demand": MAX_PRODUCTS,
    "segments": MAX_SEGMENTS,
    "settings": _MAX_SETTINGS_ROWS,
}
_SNAPSHOT_SETTINGS = ("currency", "description")
#: A workbook's numbers are written to so many digits. One that needs more is written as text.
_WORKBOOK_DIGITS = 16


class TabularProblem:
    """A problem read from tables: its JSON `values`, their places, and faults and warnings."""

    def __init__(self, files: Mapping[str, bytes], hints: Hints, source: str) -> None:
        """Raises InputError if a table is missing or cannot be opened."""
        self.warnings: list[str] = []
        self._tables = self._read(files, hints, source)
        self.faults = [fault for table in self._tables.values() for fault in table.faults]
        self.warnings += [warning for table in self._tables.values() for warning in table.warnings]
        self._curve_rows: dict[Path, int] = {}

        self.values = self._document()

    def _document(self) -> dict[str, dict[str, Any]]:
        """The tables as the JSON values of a problem."""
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
        self._apply_settings(snapshot, forecast)
        return {"snapshot": snapshot, "forecast": forecast}

    def _apply_settings(self, snapshot: dict[str, Any], forecast: dict[str, Any]) -> None:
        """Gives each setting to its document.

        `as_of` is the snapshot's, and the forecast's too if legs have dates. `forecast_as_of`
        overrides it for the forecast.
        """
        for field, value in self._settings().items():
            document = snapshot if field in _SNAPSHOT_SETTINGS else forecast
            document[field] = value
        if "as_of" in forecast:
            snapshot["as_of"] = forecast["as_of"]
            if not any("departs_at" in leg for leg in snapshot["legs"]):
                del forecast["as_of"]
        if "forecast_as_of" in forecast:
            forecast["as_of"] = forecast.pop("forecast_as_of")

    def _read(self, files: Mapping[str, bytes], hints: Hints, source: str) -> dict[str, Records]:
        tables = {}
        seen = set()
        faults = []
        for title, read in open_sheets(files, hints):
            name = key_of(title)
            if name not in TABLES:
                self.warnings.append(
                    f"{quote(title)}: is not a table of a problem, and was not read"
                )
            elif name in seen:
                faults.append(Fault(source, f"has two tables named {name}"))
            else:
                seen.add(name)
                try:
                    max_rows = _MAX_ROWS.get(name, MAX_TABLE_ROWS)
                    tables[name] = read_records(read(), TABLES[name], hints, max_rows)
                except TooManyRowsError:
                    raise
                except InputError as error:
                    faults += error.faults
        needed = ["legs", "products"] if "segments" in seen else ["legs", "products", "demand"]
        faults += [
            Fault(source, f"has no {name}.csv, or sheet of that name")
            for name in needed
            if name not in seen
        ]
        if faults:
            faults += [fault for table in tables.values() for fault in table.faults]
            raise refusal(faults)
        return tables

    def _curves(self, table: Records) -> dict[str, dict[str, float]]:
        """The points by curve and day. A row that lacks a cell already has its fault."""
        curves: dict[str, dict[str, float]] = {}
        for row, point in enumerate(table.values):
            if len(point) == len(TABLES["curves"]):
                name = point["curve"]
                days = days_key(point["days_prior"])
                earlier = self._curve_rows.setdefault((name, days), row)
                if earlier != row:
                    self.faults.append(
                        Fault(table.place(row), f"repeats row {table.row_numbers[earlier]}")
                    )
                curves.setdefault(name, {})[days] = point["share"]
        return curves

    def _settings(self) -> dict[str, Any]:
        table = self._tables.get("settings")
        if table and len(table.values) > 1:
            self.faults.append(Fault(table.source, "must have only one row"))
        return table.values[0] if table and table.values else {}

    def locate(self, path: Path) -> str:
        """The file, row and column that the value at a path of the document came from."""
        name, *rest = path[1:] or ("",)
        table = self._tables.get(str(name))
        if table is None:
            settings = self._tables.get("settings")
            return f"{settings.source}, column {name}" if settings else str(name)
        if name == "curves" and rest:
            row = self._curve_rows.get(tuple(rest[:2]))
            return f"{table.source}, curve {quote(rest[0])}" if row is None else table.place(row)
        return table.place(int(rest[0]), *rest[1:2]) if rest else table.source


def as_tables(problem: Mapping[str, Any]) -> Iterator[tuple[str, list[list[object]]]]:
    """A problem document as named tables, each with its header first and every column."""
    parts = {**problem["forecast"], **problem["snapshot"]}
    parts["as_of"] = problem["snapshot"].get("as_of")
    parts["forecast_as_of"] = problem["forecast"].get("as_of")
    curves = parts.get("curves", {})
    parts["curves"] = [
        {"curve": name, "days_prior": float(days), "share": share}
        for name in curves
        for days, share in curves[name].items()
    ]
    parts["settings"] = [parts]
    for name, columns in TABLES.items():
        if parts.get(name):
            rows = [
                [_written(row.get(field), column.shape) for field, column in columns.items()]
                for row in parts[name]
            ]
            yield name, [list(columns), *rows]


def _written(value: object, shape: Shape) -> object:
    """A value as a cell: a list is `a|b`, and a dict `a:0.7|b:0.3`.

    A figure over time that has one entry ends in a bar, which tells it from a number or a time.
    """
    if isinstance(value, dict):
        entries = [f"{name}:{_entry(each)}" for name, each in value.items()]
    elif isinstance(value, list):
        entries = [_entry(each) for each in value]
    elif isinstance(value, float) and float(f"{value:.{_WORKBOOK_DIGITS}g}") != value:
        return repr(value)
    else:
        return value
    if shape is Shape.OVER_TIME and len(entries) == 1:
        return f"{entries[0]}|"
    return "|".join(entries)


def _entry(value: object) -> str:
    """One of a cell's values as text, with 89.0 as 89."""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
