"""An export's cells, kept as each column's distinct values, so that a million rows stay small."""

import calendar
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cache
from itertools import count, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.forecasting.days import day_of
from app.formats.faults import MAX_FAULTS, quote
from app.formats.fields import MAX_YEAR, MIN_YEAR
from app.formats.limits import MAX_TABLE_ROWS
from app.formats.tabular import dates, numbers
from app.formats.tabular.hints import Hints
from app.formats.tabular.sheets import Cell, Rows, body_rows
from app.formats.tabular.words import as_text
from app.reservations.columns import Source
from bidprice.arrays import Floats, Ints
from bidprice.errors import Fault
from bidprice.model.network import Labels

#: Rows are turned into columns so many at a time.
_ROWS_AT_A_TIME = 20_000
#: Words that stand for an empty cell.
_EMPTY = ("", "na", "n/a", "null", "none", "nan", "nat", "-")
#: The time of day after a date. Only the day matters, and without it few dates are distinct.
_TIME_OF_DAY = re.compile(r"(?<=\d)(,? |T)\s*\d{1,2}:\d\d.*")
_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}


class Cells:
    """Some columns of a sheet. A cell that cannot be read adds to `faults`, and gives NaN."""

    def __init__(
        self, source: str, header: Sequence[str], rows: Rows, positions: Iterable[int]
    ) -> None:
        self.source = source
        self.header = header
        self._faults: list[tuple[int, Fault]] = []
        self._distinct: dict[int, dict[Cell, int]] = {
            at: defaultdict(count().__next__) for at in positions
        }
        self._codes = {at: array("i") for at in self._distinct}
        self._numbers = array("i")
        body = body_rows(source, list(header), rows, MAX_TABLE_ROWS)
        while batch := list(islice(body, _ROWS_AT_A_TIME)):
            self._add(batch)

    def _add(self, batch: list[tuple[int, list[Cell]]]) -> None:
        width = len(self.header)
        for number, cells in batch:
            if any(cells[width:]) and len(self._faults) <= MAX_FAULTS:
                fault = Fault(
                    f"{self.source} row {number}", "has more cells than there are columns"
                )
                self._faults.append((number, fault))
            cells += [""] * (width - len(cells))
        self._numbers.extend(number for number, _ in batch)
        for at, distinct in self._distinct.items():
            self._codes[at].extend(distinct[cells[at]] for _, cells in batch)

    def __len__(self) -> int:
        return len(self._numbers)

    @property
    def faults(self) -> list[Fault]:
        """In order of row, with one for each cell."""
        first: dict[str, Fault] = {}
        for _, fault in sorted(self._faults, key=lambda each: each[0]):
            first.setdefault(fault.place, fault)
        return list(first.values())

    def row_name(self, row: int) -> str:
        return f"row {self._numbers[row]}"

    def refuse(
        self, rows: NDArray[Any], source: Source, message: str | Callable[[int], str]
    ) -> None:
        """Adds a fault for each of the first rows that are marked."""
        for row in np.flatnonzero(rows)[: MAX_FAULTS + 1].tolist():
            place = f"{self.source} {self.row_name(row)}, column {source.spelled(self.header)}"
            text = message if isinstance(message, str) else message(row)
            self._faults.append((self._numbers[row], Fault(place, text)))

    def read(self, position: int, reader: Callable[[Cell], float]) -> Floats:
        """A column's values, which are NaN where it is empty. `reader` raises ValueError."""
        values = np.full(len(self._distinct[position]), np.nan)
        errors = {}
        for code, cell in enumerate(self._distinct[position]):
            try:
                if str(cell).lower() not in _EMPTY:
                    values[code] = reader(cell)
            except ValueError as error:
                errors[code] = str(error)
        codes = self._codes_of(position)
        self.refuse(
            np.isin(codes, list(errors)), Source((position,)), lambda row: errors[codes[row]]
        )
        return values[codes]

    def texts(self, position: int) -> Iterable[str]:
        """The distinct cells of a column that are text."""
        return (cell for cell in self._distinct[position] if isinstance(cell, str))

    def labels(self, source: Source) -> Labels:
        """A column of text, with its names in order. Several headers are joined by spaces."""
        parts = [
            [" ".join(as_text(c).split()) for c in self._distinct[at]] for at in source.positions
        ]
        codes = np.column_stack([self._codes_of(at) for at in source.positions])
        keys = np.ravel_multi_index(tuple(codes.T), [len(part) for part in parts])
        _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        joined = [
            " ".join(part[code] for part, code in zip(parts, codes[first], strict=True)).strip()
            for first in firsts
        ]
        names, by_name = np.unique(np.array(joined, dtype=object), return_inverse=True)
        return Labels(names.tolist(), by_name[places])

    def _codes_of(self, position: int) -> Ints:
        return np.asarray(self._codes[position])


def read_numbers(cells: Cells, source: Source, hints: Hints, mark: str | None) -> Floats:
    """The sum of a source's columns. `mark` is the decimal mark where nothing else shows it."""

    def column(position: int) -> Floats:
        bared = {text: numbers.bare(text, money=True, share=True) for text in cells.texts(position)}
        shown = numbers.marks_shown(text for text, _ in bared.values())
        own = hints.decimal or (shown.pop() if len(shown) == 1 else None if shown else mark)

        def number(cell: Cell) -> float:
            if isinstance(cell, date):
                raise ValueError(f"is the date {cell}, where a number should be")
            return numbers.read_number(*bared[cell], own) if isinstance(cell, str) else cell

        return cells.read(position, number)

    columns = np.array([column(position) for position in source.positions])
    return np.where(np.isnan(columns).all(axis=0), np.nan, np.nansum(columns, axis=0))


def read_days(cells: Cells, source: Source, order: str | None) -> Floats:
    """A column of dates, as days. `order` is that of the day and the month."""
    if source.is_date_in_parts:
        return _days_from_parts(cells, source)

    @cache
    def of_text(text: str) -> float:
        return _plausible_day(dates.read_date(text, order).date())

    def day(cell: Cell) -> float:
        if isinstance(cell, date):
            return _plausible_day(dates.read_date(cell, order).date())
        if isinstance(cell, float) and len(as_text(cell)) != len("20270301"):
            raise ValueError(f"is the number {cell:g}; format the cell as a date")
        return of_text(_TIME_OF_DAY.sub("", as_text(cell)))

    return cells.read(source.positions[0], day)


def _plausible_day(when: date) -> float:
    if not MIN_YEAR <= when.year <= MAX_YEAR:
        raise ValueError(f"{when} is not between the years {MIN_YEAR} and {MAX_YEAR}")
    return day_of(when)


def _days_from_parts(cells: Cells, source: Source) -> Floats:
    def part(cell: Cell) -> float:
        text = as_text(cell).lower()
        if text[:3] in _MONTHS:
            return _MONTHS[text[:3]]
        if not re.fullmatch(r"[0-9]{1,4}(\.0*)?", text):
            raise ValueError(f"{quote(cell)} is not a year, month or day")
        return float(text)

    parts = np.nan_to_num([cells.read(position, part) for position in source.positions])
    keys = np.ravel_multi_index(tuple(parts.astype(np.int64)), [10_000] * 3)
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    days = np.full(len(firsts), np.nan)
    for place, (year, month, day) in enumerate(parts[:, firsts].T.astype(np.int64).tolist()):
        try:
            days[place] = _plausible_day(date(year, month, day))
        except ValueError:
            continue
    is_wrong = np.isnan(days[places]) & parts.any(axis=0)
    cells.refuse(
        is_wrong, source, lambda row: "{:g}-{:g}-{:g} is not a date".format(*parts[:, row])
    )
    return days[places]
