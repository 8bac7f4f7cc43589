"""From a sheet to records: finding its header, and reading each column as what it should hold."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import Enum, auto
from itertools import islice
from typing import Any, NamedTuple

from app.formats.faults import quote
from app.formats.tabular import dates, numbers
from app.formats.tabular.hints import Hints
from app.formats.tabular.sheets import Cell, Rows, Sheet
from bidprice.errors import Fault, InputError

_HEADER_WITHIN = 50
_NOTHING = ("na", "n/a", "null", "none")
_FLAGS = {
    **dict.fromkeys(("1", "true", "yes", "y", "t", "x", "closed"), True),
    **dict.fromkeys(("0", "false", "no", "n", "f", "open"), False),
}


class Holds(Enum):
    TEXT = auto()
    WHOLE = auto()
    NUMBER = auto()
    MONEY = auto()
    SHARE = auto()
    INSTANT = auto()
    FLAG = auto()


class Shape(Enum):
    ONE = auto()
    #: `a|b`; the same, or one alone; and `name:0.7|other:0.3`.
    LIST = auto()
    ONE_OR_LIST = auto()
    PAIRS = auto()


class Column(NamedTuple):
    holds: Holds = Holds.TEXT
    shape: Shape = Shape.ONE
    required: bool = False


_NUMERIC = (Holds.WHOLE, Holds.NUMBER, Holds.MONEY, Holds.SHARE)


@dataclass
class Records:
    source: str
    #: A cell that is empty, or could not be read, is left out of its record.
    values: list[dict[str, Any]] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def place(self, record: int, column: object = None) -> str:
        row = f"{self.source} row {self.row_numbers[record]}"
        return row if column is None else f"{row}, column {column}"


def key_of(name: object) -> str:
    """`Days prior`, `days_prior` and `daysPrior` are one name. So is `Fare (EUR)` with `fare`."""
    return re.sub(r"\(.*\)|[\W_]", "", str(name)).lower()


def read_records(sheet: Sheet, columns: Mapping[str, Column], hints: Hints) -> Records:
    """Raises InputError if there is no usable header. Faults in cells are gathered instead."""
    delimiter, header, rows = _find_header(sheet, columns)
    records, body = Records(sheet.source, warnings=list(sheet.warnings)), list(rows)
    names = {key_of(name): name for name in columns}
    positions: dict[str, int] = {}
    for position, title in enumerate(header):
        name = names.get(key_of(title))
        if name and positions.setdefault(name, position) != position:
            raise InputError.at(sheet.source, f"has two columns named {name}")
    if extra := [quote(title) for title in header if title != "" and key_of(title) not in names]:
        records.warnings.append(
            f"{sheet.source}: these columns were not read: {', '.join(extra)}. It "
            f"can have {', '.join(columns)}"
        )

    body = [(number, cells) for number, cells in body if cells != header]
    records.values, records.row_numbers = [{} for _ in body], [number for number, _ in body]
    by_column = {
        name: [cells[at] if at < len(cells) else "" for _, cells in body]
        for name, at in positions.items()
    }
    marks = {
        name: numbers.marks_shown(_bare_numbers(cells, columns[name]))
        for name, cells in by_column.items()
    }
    problems = [
        (row, "", "has more cells than there are columns")
        for row in _too_long(body, len(header), records)
    ]
    for name, cells in by_column.items():
        shown = marks[name] or set().union(*marks.values())
        reader = _CellReader(columns[name], cells, hints, shown, delimiter)
        problems += [
            (row, name, message) for row, message in reader.read_into(records.values, name)
        ]
        if len(signs := sorted(reader.currencies - {""})) > 1:
            records.warnings.append(
                f"{sheet.source}, column {name}: has {' and '.join(signs)}, "
                "which were taken as one currency"
            )
        if reader.passed_over:
            records.warnings.append(
                f"{sheet.source}, column {name}: {quote(reader.passed_over)} was read as empty"
            )
    records.faults = [
        Fault(records.place(row, name or None), message) for row, name, message in sorted(problems)
    ]
    return records


def _too_long(body: list[tuple[int, list[Cell]]], width: int, records: Records) -> list[int]:
    """Even an empty cell too many can come of an unquoted 1,250; unless every row ends so."""
    longer = [row for row, (_, cells) in enumerate(body) if len(cells) > width]
    if longer and len(longer) == len(body) and not any(any(cells[width:]) for _, cells in body):
        records.warnings.append(
            f"{records.source}: every row ends in an empty cell that has no column; check "
            "that no number is split at a comma"
        )
        return []
    return longer


def _find_header(sheet: Sheet, columns: Mapping[str, Column]) -> tuple[str, list[Cell], Rows]:
    """The early row, under any delimiter, that names most columns. What is above it is a title."""
    known = {key_of(name) for name in columns}
    candidates = [
        (len(known.intersection(map(key_of, cells))), -position, delimiter)
        for delimiter, read in sheet.readings.items()
        for position, (_, cells) in enumerate(islice(read(), _HEADER_WITHIN))
    ]
    if not candidates:
        raise InputError.at(sheet.source, "is empty; it needs at least a header row")
    _, position, delimiter = max(candidates, key=lambda each: each[:2])
    rows = sheet.readings[delimiter]()
    _, header = next(islice(rows, -position, None))
    titles = set(map(key_of, header))
    if missing := [
        name for name, column in columns.items() if column.required and key_of(name) not in titles
    ]:
        raise InputError.at(sheet.source, f"has no column {' and no '.join(missing)}")
    return delimiter, header, rows


def _parts(cell: str, shape: Shape) -> list[str]:
    parts = [cell] if shape is Shape.ONE else [part.strip() for part in cell.split("|")]
    return [part.rpartition(":")[2].strip() for part in parts] if shape is Shape.PAIRS else parts


def _bare(text: str, holds: Holds) -> tuple[str, bool]:
    return numbers.bare(text, money=holds is Holds.MONEY, share=holds is Holds.SHARE)


def _bare_numbers(cells: list[Cell], column: Column) -> Iterator[str]:
    if column.holds in _NUMERIC:
        for cell in set(cells):
            if isinstance(cell, str):
                yield from (_bare(part, column.holds)[0] for part in _parts(cell, column.shape))


class _CellReader:
    def __init__(
        self, column: Column, cells: list[Cell], hints: Hints, marks: set[str], delimiter: str
    ) -> None:
        self._column, self._cells, self._hints = column, cells, hints
        self._mark: str | None = hints.decimal or (next(iter(marks)) if len(marks) == 1 else None)
        # With commas between cells, or in a workbook's text, a point is a decimal point.
        self._usual = "point" if delimiter in (",", "") and not marks else None
        texts = (cell for cell in cells if isinstance(cell, str))
        self._order = hints.date_order or (
            dates.order_shown(texts) if column.holds is Holds.INSTANT else None
        )
        self.passed_over: str | None = None
        self.currencies: set[str] = set()

    def read_into(self, records: list[dict[str, Any]], name: str) -> Iterator[tuple[int, str]]:
        """Yields each row that cannot be read, and why."""
        column, known = self._column, dict[Cell, Any]()
        for row, cell in enumerate(self._cells):
            if cell == "":
                if column.required:
                    yield row, "is empty"
            elif not column.required and column.holds in _NUMERIC and str(cell).lower() in _NOTHING:
                self.passed_over = str(cell)
            else:
                try:
                    if cell not in known:
                        known[cell] = self._read(cell)
                    records[row][name] = known[cell]
                except ValueError as error:
                    yield row, str(error)

    def _read(self, cell: Cell) -> Any:
        shape = self._column.shape
        parts: list[Cell] = [*_parts(cell, shape)] if isinstance(cell, str) else [cell]
        if shape is Shape.PAIRS:
            names = [part.rpartition(":")[0].strip() for part in str(cell).split("|")]
            if not all(names) or len(set(names)) < len(names) or not isinstance(cell, str):
                raise ValueError(
                    f"{quote(cell)} is not like name:0.7|other:0.3, with each name once"
                )
            return dict(zip(names, map(self._value, parts), strict=True))
        values = [self._value(part) for part in parts]
        return values if shape is Shape.LIST or len(values) > 1 else values[0]

    def _value(self, cell: Cell) -> Any:
        readers: dict[Holds, Callable[[Cell], Any]] = {
            Holds.TEXT: _text,
            Holds.INSTANT: self._instant,
            Holds.FLAG: _flag,
        }
        return readers.get(self._column.holds, self._number)(cell)

    def _number(self, cell: Cell) -> float:
        if isinstance(cell, date):
            raise ValueError(f"is the date {cell}, where a number should be")
        if not isinstance(cell, str):
            return cell
        text, percent = _bare(cell, self._column.holds)
        if self._column.holds is not Holds.WHOLE:
            likely = self._usual if "." in text else None
        elif text.endswith("000"):
            likely = self._usual if "," in text else None
        else:
            likely = "comma" if "." in text else "point"  # Only as thousands is it whole.
        if self._column.holds is Holds.MONEY:
            self.currencies.add(numbers.currency(cell, text))
        mark = self._mark or likely
        return numbers.read_number(text, percent, mark)

    def _instant(self, cell: Cell) -> Any:
        if isinstance(cell, float):
            raise ValueError(f"is the number {cell:g}; format the cell as a date")
        return dates.in_zone(dates.read_date(cell, self._order), self._hints.timezone)


def _text(cell: Cell) -> str:
    """A workbook holds the id 12 as the number 12.0."""
    if isinstance(cell, date):
        return cell.isoformat()
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _flag(cell: Cell) -> bool:
    if (flag := _FLAGS.get(_text(cell).lower())) is None:
        raise ValueError(f"{quote(cell)} is not true or false")
    return flag
