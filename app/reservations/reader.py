"""From an export with a row for each reservation to `Reservations`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import chain, islice

import numpy as np

from app.formats.faults import quote, refusal
from app.formats.limits import MAX_DAYS, MAX_MONEY, MAX_PARTY_SIZE
from app.formats.tabular import dates
from app.formats.tabular.hints import Hints
from app.formats.tabular.records import MAX_HEADER_ROW, key_of
from app.formats.tabular.sheets import Cell, Rows, Sheet, open_sheets
from app.formats.tabular.words import as_flag, as_flag_or_share, as_text
from app.formats.text import without_collection
from app.reservations.cells import Cells, read_days, read_numbers
from app.reservations.columns import Source, find_columns, likeness
from bidprice.arrays import Bools, Floats, Ints
from bidprice.errors import InputError
from bidprice.forecasting.reservations import NEVER, Reservations
from bidprice.model.network import Labels


class _Status(IntEnum):
    STAYED = 0
    BOOKED = 1
    #: Asked about, but never given a room.
    UNSOLD = 2
    CANCELLED = 3
    NO_SHOW = 4


#: The usual spellings of each status, as `key_of` leaves them.
_SPELLINGS = {
    _Status.STAYED: "stayed|check(ed)?(in|out)|inhouse|dueout|arrived|departed|completed?"
    "|notcancell?ed|flown|boarded|travell?ed",
    _Status.BOOKED: "booked|confirmed|reserved|guaranteed|definite|active|new|modified|ok|duein"
    "|ticketed|tentative|provisional|pending|option(al)?",
    _Status.UNSOLD: "wait(ing)?list(ed)?|[ei]nquiry|quoted?|denied|turnaway|regret",
    _Status.CANCELLED: "cancel.*|cxl|cxld|void(ed)?|refunded|deleted",
    _Status.NO_SHOW: "noshow(ed)?|ns|didnotarrive",
}
_NON_REFUNDABLE = re.compile(r"no[nt]?ref|nrf|prepaid")
#: A second table with this many known headers lists reservations too.
_MIN_LIKENESS = 4
#: A label is a part of each product's id, which must stay within the limit on those.
_MAX_LABEL_LENGTH = 60
#: If more of the cancelled than this share have no rate, the export has wiped those rates.
_MAX_SHARE_WITHOUT_RATE = 0.5


@dataclass(frozen=True, eq=False)
class Export:
    """An export's reservations, and what was guessed and left out in reading it."""

    source: str
    reservations: Reservations
    notes: list[str]
    #: The data rows of those that it lists as booked, and whose day had not come when it was made.
    upcoming: Ints


def read_export(
    files: Mapping[str, bytes], hints: Hints, columns: Sequence[str], *, journeys: bool
) -> Export:
    """The reservations of the table in these files that looks most like them. Raises InputError."""
    sheet, delimiter, header, rows = _table(files, hints, columns)
    sources, guessed = find_columns(sheet.source, header, columns, journeys=journeys)
    with without_collection():
        positions = {at for each in sources.values() for at in each.positions}
        cells = Cells(sheet.source, header, rows, positions)
    if not len(cells):
        raise InputError.at(sheet.source, "has no rows")

    reader = _Reader(cells, sources, hints, "point" if delimiter in (",", "") else None)
    reservations = reader.reservations()
    notes = [*_column_notes(header, sources, guessed, positions), *reader.notes]
    if not len(reservations):
        raise InputError.at(sheet.source, f"has no reservation to use: {'; '.join(reader.notes)}")
    placed = [f"{sheet.source}: {note}" for note in notes]
    return Export(sheet.source, reservations, [*sheet.warnings, *placed], reader.upcoming)


def _table(
    files: Mapping[str, bytes], hints: Hints, columns: Sequence[str]
) -> tuple[Sheet, str, list[str], Rows]:
    """The sheet, delimiter and early row that name the most columns; and the rows below it."""
    sheets = [read() for _, read in open_sheets(files, hints)]
    candidates = [
        (likeness(header, columns), -place, len(header), sheet, delimiter, header)
        for sheet in sheets
        for delimiter, read in sheet.readings.items()
        for place, (_, cells) in enumerate(islice(read(), MAX_HEADER_ROW))
        for header in [[as_text(cell) for cell in cells]]
    ]
    if not candidates:
        raise InputError.at(", ".join(files), "is empty; it needs a header and a row a reservation")
    best = max(candidates, key=lambda each: each[:3])
    if not best[0]:  # No header is known, so the first of the widest rows is taken for it.
        best = max(candidates, key=lambda each: (each[2], each[1]))
    _, negated_place, _, sheet, delimiter, header = best
    alike = {each[3].source for each in candidates if each[0] >= _MIN_LIKENESS or each[5] == header}
    if len(alike) > 1:
        raise InputError.at(
            ", ".join(sorted(alike)), "all list reservations; join them in one table"
        )
    unread = (
        f"{each.source}: does not list reservations, and was not read"
        for each in sheets
        if each is not sheet
    )
    sheet = replace(sheet, warnings=(*sheet.warnings, *unread))
    return sheet, delimiter, header, islice(sheet.readings[delimiter](), 1 - negated_place, None)


def _column_notes(
    header: Sequence[str], sources: Mapping[str, Source], guessed: list[str], used: set[int]
) -> Iterator[str]:
    spelled = {name: sources[name].spelled(header) for name in guessed}
    guesses = [f"{name}={text}" for name, text in spelled.items() if key_of(text) != key_of(name)]
    if guesses:
        yield f"these columns were guessed, and --column changes them: {'; '.join(guesses)}"
    unread = [quote(title) for at, title in enumerate(header) if title and at not in used]
    if unread:
        yield f"these columns were not read: {', '.join(unread)}"


class _Reader:
    """Works out each field of the reservations from whichever columns say it."""

    def __init__(
        self, cells: Cells, sources: Mapping[str, Source], hints: Hints, mark: str | None
    ) -> None:
        self._cells = cells
        self._sources = sources
        self._hints = hints
        self._mark = mark
        self.notes: list[str] = []
        self.upcoming: Ints = np.empty(0, dtype=np.int64)

    def reservations(self) -> Reservations:
        """Raises InputError with the faults of all the cells."""
        arrival = self._days("arrival")
        if "booked_on" in self._sources:
            booked_on = self._days("booked_on")
        else:
            booked_on = arrival - np.ceil(self._number("lead_time", MAX_DAYS))
        nights = self._nights(arrival)
        quantity = self._whole("quantity", MAX_PARTY_SIZE, default=1)
        status, status_date = self._status(arrival)
        rate = self._rate(nights * quantity, status >= _Status.UNSOLD)
        refund = self._refund()
        labels = {name: self._labels(name) for name in ("segment", "room_type", "series")}
        if self._cells.faults:
            raise refusal(self._cells.faults)

        self._note(booked_on > arrival, "made after their arrival, and taken as made on that day")
        booked_on = np.minimum(booked_on, arrival)
        released_on = self._released_on(status, status_date, booked_on, arrival)
        is_upcoming = (status == _Status.BOOKED) & (arrival > booked_on.max())
        self.upcoming = np.flatnonzero(is_upcoming) + 1
        read = Reservations(
            rows=np.arange(1, len(arrival) + 1),
            arrival=arrival.astype(np.int64),
            booked_on=booked_on.astype(np.int64),
            nights=nights.astype(np.int64),
            quantity=quantity.astype(np.int64),
            rate=rate,
            refund=refund,
            released_on=released_on,
            segments=labels["segment"],
            room_types=labels["room_type"],
            series=labels["series"],
        )
        left_out = self._note(nights <= 0, "left out, having no nights")
        left_out |= self._note(
            ~left_out & (quantity <= 0), "left out, having a quantity of 0 or less"
        )
        left_out |= self._note(~left_out & (rate < 0), "left out, having a negative rate")
        is_unsold = status == _Status.UNSOLD
        left_out |= self._note(~left_out & is_unsold, "left out, never having held a room")
        return read.take(~left_out)

    def _note(self, rows: Bools, what: str) -> Bools:
        count = int(rows.sum())
        if count:
            first = self._cells.row_name(int(rows.argmax()))
            which = f"{first} is" if count == 1 else f"{count:,} rows, from {first} on, are"
            self.notes.append(f"{which} {what}")
        return rows

    def _days(self, name: str, *, required: bool = True) -> Floats:
        """Where a column's own dates do not show their order, those of the other columns may."""
        source = self._sources[name]
        cells = self._cells
        dated = ("arrival", "booked_on", "checkout", "status_date")
        others = (self._sources[each].positions[0] for each in dated if each in self._sources)
        order = (
            self._hints.date_order
            or dates.order_shown(cells.texts(source.positions[0]))
            or dates.order_shown(chain.from_iterable(map(cells.texts, others)))
        )
        days = read_days(cells, source, order)
        cells.refuse(np.isnan(days) & required, source, "is empty")
        return days

    def _number(self, name: str, maximum: float, empty: Floats | float = np.nan) -> Floats:
        """A column of numbers, in which an empty cell is a fault unless `empty` stands for it."""
        source = self._sources[name]
        values = read_numbers(self._cells, source, self._hints, self._mark)
        values = np.where(np.isnan(values), empty, values)
        self._cells.refuse(np.isnan(values), source, "is empty")
        self._cells.refuse(np.abs(values) > maximum, source, f"is beyond {maximum:,.0f}")
        return np.clip(values, -maximum, maximum)

    def _whole(self, name: str, maximum: float, default: float = np.nan) -> Floats:
        if name not in self._sources:
            return np.ones(len(self._cells))
        values = self._number(name, maximum, default)
        self._cells.refuse(values % 1 > 0, self._sources[name], "is not a whole number")
        return values

    def _nights(self, arrival: Floats) -> Floats:
        if "checkout" in self._sources:
            return np.minimum(self._days("checkout") - arrival, MAX_DAYS)
        return self._whole("nights", MAX_DAYS)

    def _rate(self, room_nights: Floats, is_released: Bools) -> Floats:
        name = next((each for each in ("rate", "revenue") if each in self._sources), None)
        if name is None:
            return np.zeros(len(room_nights))
        amounts = self._number(name, MAX_MONEY, np.where(is_released, 0, np.nan))
        if (amounts[is_released] == 0).sum() > _MAX_SHARE_WITHOUT_RATE * is_released.sum():
            self.notes.append(
                f"most cancellations have no {name}. A backtest will refuse them for that, as if "
                "it knew who would cancel, and so flatter every method"
            )
        return amounts if name == "rate" else amounts / np.maximum(room_nights, 1)

    def _status(self, arrival: Floats) -> tuple[Floats, Floats]:
        """Each status, and its date or NaN. A date of cancellation alone says both."""
        sources = self._sources
        count = len(self._cells)
        status_date = np.full(count, np.nan)
        if "status_date" in sources:
            status_date = self._days("status_date", required=False)
        if "status" in sources:
            is_flag = "cancel" in key_of(sources["status"].spelled(self._cells.header))
            position = sources["status"].positions[0]
            status = self._cells.read(position, _cancelled_flag if is_flag else _status)
            is_dated = np.isnan(status) & (status_date < arrival)
            self._note(is_dated, "without a status, and taken as cancelled on the status_date")
            status[is_dated] = _Status.CANCELLED
            return np.nan_to_num(status, nan=_Status.STAYED), status_date
        if np.isnan(status_date).all():
            self.notes.append("has no status, so nobody is taken to cancel")
            return np.zeros(count), status_date
        self.notes.append(
            "has no status, so a status_date up to arrival is taken for a cancellation"
        )
        return np.where(status_date <= arrival, _Status.CANCELLED, _Status.STAYED), status_date

    def _released_on(
        self, status: Floats, status_date: Floats, booked_on: Floats, arrival: Floats
    ) -> Ints:
        is_cancelled = status == _Status.CANCELLED
        undated = self._note(
            is_cancelled & np.isnan(status_date),
            "cancelled with no status_date, and taken as cancelled half way to arrival",
        )
        # Whatever the export shows as cancelled was so by the time that it was made.
        half_way = np.minimum((booked_on + arrival) // 2, booked_on.max())
        cancelled_on = np.fmax(np.where(undated, half_way, status_date), booked_on)
        released_on = np.where(is_cancelled, cancelled_on, np.fmax(status_date, arrival))
        return np.where(status < _Status.CANCELLED, NEVER, released_on).astype(np.int64)

    def _refund(self) -> Floats:
        refund = np.ones(len(self._cells))
        if "deposit" in self._sources:
            deposits = self._cells.labels(self._sources["deposit"])
            is_kept = np.array([bool(_NON_REFUNDABLE.search(key_of(n))) for n in deposits.names])
            refund[is_kept[deposits.codes]] = 0
        if "refund" in self._sources:
            given = self._cells.read(self._sources["refund"].positions[0], as_flag_or_share)
            refund = np.where(np.isnan(given), refund, given)
        return refund

    def _labels(self, name: str) -> Labels:
        if name not in self._sources:
            return Labels()
        labels = self._cells.labels(self._sources[name])
        if name != "series":
            is_bad = [
                len(each) > _MAX_LABEL_LENGTH or not each.isprintable() for each in labels.names
            ]
            message = f"must be at most {_MAX_LABEL_LENGTH} printable characters"
            self._cells.refuse(np.array(is_bad)[labels.codes], self._sources[name], message)
        return labels


def _status(cell: Cell) -> float:
    for status, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, key_of(cell)):
            return status
    raise ValueError(f"{quote(cell)} is not booked, stayed, cancelled or no_show")


def _cancelled_flag(cell: Cell) -> float:
    """A cell under a header such as `is_canceled`, which may say true or false."""
    try:
        return _Status.CANCELLED if as_flag(cell) else _Status.STAYED
    except ValueError:
        if any(map(str.isdigit, as_text(cell))):
            advice = "if these are dates, give this header as --column status_date=HEADER"
            raise ValueError(f"{quote(cell)} is not true or false; {advice}") from None
        return _status(cell)
