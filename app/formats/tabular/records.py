"""From a sheet to records: finding its header, and reading each column as what it should hold."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import Enum, auto
from itertools import islice
from typing import Any, NamedTuple

from app.formats.documents import OverTime, days_key
from app.formats.faults import quote
from app.formats.limits import MAX_TABLE_ROWS
from app.formats.tabular import dates, numbers, over_time
from app.formats.tabular.hints import Hints
from app.formats.tabular.sheets import Cell, Rows, Sheet, body_rows
from app.formats.tabular.words import as_text
from bidprice.errors import Fault, InputError

#: Rows searched for the header. Reports put a title and notes above it, but not pages of them.
MAX_HEADER_ROW = 50
#: Words that stand for an empty cell in an optional column of numbers.
_EMPTY_WORDS = ("na", "n/a", "null", "none")

#: A row's number in the sheet, and its cells.
_Body = list[tuple[int, list[Cell]]]


class Holds(Enum):
    """The kind of value in a column."""

    TEXT = auto()
    WHOLE = auto()
    NUMBER = auto()
    MONEY = auto()
    SHARE = auto()
    INSTANT = auto()


class Shape(Enum):
    """How many values a cell has, and how they are written."""

    ONE = auto()
    #: `a|b`, or `a` for a list of one.
    LIST = auto()
    #: `a` for one value, `a|b` for a list, or `30:a|0:b` by days before departure.
    OVER_TIME = auto()
    #: `name:0.7|other:0.3`.
    PAIRS = auto()


class Column(NamedTuple):
    """What a table expects of one of its columns."""

    holds: Holds = Holds.TEXT
    shape: Shape = Shape.ONE
    required: bool = False


_NUMERIC = (Holds.WHOLE, Holds.NUMBER, Holds.MONEY, Holds.SHARE)


@dataclass
class Records:
    """A table's rows as dicts by column name, with what was wrong in them."""

    source: str
    #: A cell that is empty, or could not be read, is left out of its record.
    values: list[dict[str, Any]] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def place(self, record: int, column: object = None) -> str:
        """Where a record is in its file, such as `legs.csv row 4, column capacity`."""
        row = f"{self.source} row {self.row_numbers[record]}"
        return row if column is None else f"{row}, column {column}"


def key_of(name: object) -> str:
    """A name as it is compared: `Days prior` is `daysprior`, and `Fare (EUR)` is `fare`."""
    return re.sub(r"\(.*\)|[\W_]", "", str(name)).lower()


def read_records(
    sheet: Sheet, columns: Mapping[str, Column], hints: Hints, max_rows: int = MAX_TABLE_ROWS
) -> Records:
    """A sheet's records, with the faults in its cells.

    Raises InputError for a bad header, and TooManyRowsError past `max_rows`.
    """
    if sheet.lines and sheet.lines > max_rows:
        # Counted first without being kept, so that a refusal takes no memory.
        _, header, rows = _find_header(sheet, columns)
        deque(body_rows(sheet.source, header, rows, max_rows), maxlen=0)
    delimiter, header, rows = _find_header(sheet, columns)
    records = Records(sheet.source, warnings=list(sheet.warnings))
    body = list(body_rows(sheet.source, header, rows, max_rows))
    records.values = [{} for _ in body]
    records.row_numbers = [number for number, _ in body]

    positions = _column_positions(header, columns, records)
    by_column = {
        name: [cells[at] if at < len(cells) else "" for _, cells in body]
        for name, at in positions.items()
    }
    marks = {
        name: numbers.marks_shown(_bare_numbers(cells, columns[name]))
        for name, cells in by_column.items()
    }
    sheet_marks = set[str]().union(*marks.values())
    faults = [
        (row, "", "has more cells than there are columns")
        for row in _overlong_rows(body, len(header), records)
    ]
    for name, cells in by_column.items():
        reader = _CellReader(columns[name], cells, hints, marks[name] or sheet_marks, delimiter)
        faults += [(row, name, message) for row, message in reader.read_into(records.values, name)]
        records.warnings += [f"{sheet.source}, column {name}: {each}" for each in reader.warnings()]
    records.faults = [
        Fault(records.place(row, name or None), message) for row, name, message in sorted(faults)
    ]
    return records


def _column_positions(
    header: list[Cell], columns: Mapping[str, Column], records: Records
) -> dict[str, int]:
    """Where each known column is in the header. Adds a warning of the other columns."""
    names = {key_of(name): name for name in columns}
    positions: dict[str, int] = {}
    for position, title in enumerate(header):
        name = names.get(key_of(title))
        if name in positions:
            raise InputError.at(records.source, f"has two columns named {name}")
        if name:
            positions[name] = position
    unknown = [quote(title) for title in header if title != "" and key_of(title) not in names]
    if unknown:
        records.warnings.append(
            f"{records.source}: these columns were not read: {', '.join(unknown)}. It "
            f"can have {', '.join(columns)}"
        )
    return positions


def _overlong_rows(body: _Body, width: int, records: Records) -> list[int]:
    """The rows with more cells than the header.

    Even an empty extra cell counts, since an unquoted 1,250 shifts the cells after it. But if
    every row ends in one, it is probably a trailing delimiter, and only a warning is added.
    """
    longer = [row for row, (_, cells) in enumerate(body) if len(cells) > width]
    if longer and len(longer) == len(body) and not any(any(cells[width:]) for _, cells in body):
        records.warnings.append(
            f"{records.source}: every row ends in an empty cell that has no column; check "
            "that no number is split at a comma"
        )
        return []
    return longer


def _find_header(sheet: Sheet, columns: Mapping[str, Column]) -> tuple[str, list[Cell], Rows]:
    """The delimiter, the header and the rows below it.

    The header is the early row, under any delimiter, that names the most known columns.
    Whatever is above it is taken for a title.
    """
    known = {key_of(name) for name in columns}
    candidates = [
        (len(known.intersection(map(key_of, cells))), -position, delimiter)
        for delimiter, read in sheet.readings.items()
        for position, (_, cells) in enumerate(islice(read(), MAX_HEADER_ROW))
    ]
    if not candidates:
        raise InputError.at(sheet.source, "is empty; it needs at least a header row")
    # Positions are negated so that the earliest row wins a tie.
    _, negated_position, delimiter = max(candidates, key=lambda each: each[:2])
    rows = sheet.readings[delimiter]()
    _, header = next(islice(rows, -negated_position, None))
    titles = set(map(key_of, header))
    required = [name for name, column in columns.items() if column.required]
    missing = [name for name in required if key_of(name) not in titles]
    if missing:
        raise InputError.at(sheet.source, f"has no column {' and no '.join(missing)}")
    return delimiter, header, rows


def _parts(cell: str, shape: Shape) -> list[str]:
    """The values in a cell's text, without the names of pairs: `a:1|b:2` gives 1 and 2."""
    if shape is Shape.OVER_TIME:
        return [entry.rpartition(":")[2].strip() for entry in over_time.entries(cell)]
    parts = [cell] if shape is Shape.ONE else [part.strip() for part in cell.split("|")]
    return [part.rpartition(":")[2].strip() for part in parts] if shape is Shape.PAIRS else parts


def _bare(text: str, holds: Holds) -> tuple[str, bool]:
    return numbers.bare(text, money=holds is Holds.MONEY, share=holds is Holds.SHARE)


def _bare_numbers(cells: list[Cell], column: Column) -> Iterator[str]:
    """The numbers written as text in a column, without currency or percent signs."""
    if column.holds in _NUMERIC:
        for cell in set(cells):
            if isinstance(cell, str):
                yield from (_bare(part, column.holds)[0] for part in _parts(cell, column.shape))


class _CellReader:
    """Reads one column, with the decimal mark and date order that its cells show."""

    def __init__(
        self, column: Column, cells: list[Cell], hints: Hints, marks: set[str], delimiter: str
    ) -> None:
        self._column = column
        self._cells = cells
        self._hints = hints
        only_mark = next(iter(marks)) if len(marks) == 1 else None
        self._mark: str | None = hints.decimal or only_mark
        # With commas between cells, or in a workbook's text, a point is a decimal point.
        self._default_mark = "point" if delimiter in (",", "") and not marks else None
        self._date_order: str | None = hints.date_order
        if self._date_order is None and column.holds is Holds.INSTANT:
            self._date_order = dates.order_shown(cell for cell in cells if isinstance(cell, str))
        self._empty_word: str | None = None
        self._currencies: set[str] = set()
        self._like_a_time: float | None = None

    def read_into(self, records: list[dict[str, Any]], name: str) -> Iterator[tuple[int, str]]:
        """Puts each cell's value in its record. Yields each unreadable row, and why."""
        column = self._column
        is_optional_number = not column.required and column.holds in _NUMERIC
        cache: dict[Cell, Any] = {}
        for row, cell in enumerate(self._cells):
            if cell == "":
                if column.required:
                    yield row, "is empty"
            elif is_optional_number and str(cell).lower() in _EMPTY_WORDS:
                self._empty_word = str(cell)
            else:
                try:
                    if cell not in cache:
                        cache[cell] = self._read(cell)
                    records[row][name] = cache[cell]
                except ValueError as error:
                    yield row, str(error)

    def warnings(self) -> Iterator[str]:
        """What `read_into` assumed that the user should check."""
        signs = sorted(self._currencies - {""})
        if len(signs) > 1:
            yield f"has {' and '.join(signs)}, which were taken as one currency"
        if self._empty_word:
            yield f"{quote(self._empty_word)} was read as empty"
        if self._like_a_time:
            yield (
                f"{self._like_a_time:.9g} was read as a fare, but may be what a spreadsheet made "
                "of a lone days:fare, taking it for a time; if so, write the fare alone"
            )

    def _read(self, cell: Cell) -> Any:
        shape = self._column.shape
        if shape is Shape.OVER_TIME:
            return self._over_time(cell)
        parts: list[Cell] = [*_parts(cell, shape)] if isinstance(cell, str) else [cell]
        if shape is Shape.PAIRS:
            names = [part.rpartition(":")[0].strip() for part in str(cell).split("|")]
            if not all(names) or len(set(names)) < len(names) or not isinstance(cell, str):
                raise ValueError(
                    f"{quote(cell)} is not like name:0.7|other:0.3, with each name once"
                )
            return dict(zip(names, map(self._value, parts), strict=True))
        values = [self._value(part) for part in parts]
        return values if shape is Shape.LIST else values[0]

    def _over_time(self, cell: Cell) -> OverTime:
        if not isinstance(cell, str) or not ("|" in cell or ":" in cell):
            number = self._number(cell)
            if self._column.holds is Holds.MONEY and over_time.may_be_a_time(number):
                self._like_a_time = number
            return number
        days = over_time.days_of(cell)
        values = [self._number(part) for part in _parts(cell, Shape.OVER_TIME)]
        if days is None:
            return values
        points = dict(zip(map(self._days_key, days), values, strict=True))
        if len(points) < len(values):
            raise ValueError(f"{quote(cell)} has the same day twice")
        return points

    def _days_key(self, text: str) -> str:
        """Days as a mapping's key: as they are written, unless JSON would read that otherwise."""
        days = numbers.read_number(text, False, self._mark or self._likely_mark(text))
        is_plain = re.fullmatch(r"[0-9]+(\.[0-9]+)?", text) and float(text) == days
        return text if is_plain else days_key(days)

    def _value(self, cell: Cell) -> Any:
        readers: dict[Holds, Callable[[Cell], Any]] = {
            Holds.TEXT: as_text,
            Holds.INSTANT: self._instant,
        }
        return readers.get(self._column.holds, self._number)(cell)

    def _number(self, cell: Cell) -> float:
        if isinstance(cell, date):
            raise ValueError(f"is the date {cell}, where a number should be")
        if not isinstance(cell, str):
            return cell
        text, percent = _bare(cell, self._column.holds)
        if self._column.holds is Holds.MONEY:
            self._currencies.add(numbers.currency(cell, text))
        return numbers.read_number(text, percent, self._mark or self._likely_mark(text))

    def _likely_mark(self, text: str) -> str | None:
        """The decimal mark of a number such as 1.250, where no hint or other cell shows it."""
        if self._column.holds is not Holds.WHOLE:
            return self._default_mark if "." in text else None
        if text.endswith("000"):
            # 1.000 is whole either way.
            return self._default_mark if "," in text else None
        # 1.250 is whole only if its separator marks thousands.
        return "comma" if "." in text else "point"

    def _instant(self, cell: Cell) -> Any:
        if isinstance(cell, float):
            raise ValueError(f"is the number {cell:g}; format the cell as a date")
        return dates.in_zone(dates.read_date(cell, self._date_order), self._hints.timezone)
