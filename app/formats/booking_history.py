"""Reading a table of past bookings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, Strict
from pydantic.dataclasses import dataclass as checked

from app.formats.base import CLOSED, Document
from app.formats.documents import DAYS_DECIMALS
from app.formats.faults import Path, quote, refusal
from app.formats.fields import WHOLE, Days, Flag, Id, Label
from app.formats.limits import MAX_HISTORY_CELLS, MAX_REQUESTS
from app.formats.reading import validate
from app.formats.spreadsheet import Row
from app.formats.tabular import dates
from app.formats.tabular.hints import Hints
from app.formats.tabular.records import Column, Holds, Records, key_of, read_records
from app.formats.tabular.sheets import open_sheets
from app.formats.text import without_collection
from bidprice.arrays import Floats, Ints
from bidprice.errors import Fault, InputError
from bidprice.forecasting.history import History

COLUMNS = {
    "departure": Column(required=True),
    "product": Column(required=True),
    "days_prior": Column(Holds.NUMBER, required=True),
    "bookings": Column(Holds.WHOLE, required=True),
    "closed": Column(Holds.FLAG),
    "fare_class": Column(),
}


@checked(slots=True, config=CLOSED)
class _Entry:
    departure: Id
    product: Id
    days_prior: Days
    bookings: Annotated[int, Strict(), Field(ge=0, le=MAX_REQUESTS), WHOLE]
    closed: Flag = False
    fare_class: Label = ""


class _Entries(Document):
    rows: list[_Entry]


@dataclass(frozen=True, eq=False)
class NamedHistory:
    """A history with each product's id and fare class, and the warnings from reading it."""

    history: History
    products: list[str]
    fare_classes: list[str]
    warnings: list[str]


def read_history(files: Mapping[str, bytes], hints: Hints, *, in_order: bool) -> NamedHistory:
    """The history in a table. Raises InputError.

    With `in_order`, departures that are dates or numbers are sorted, oldest first.
    """
    with without_collection():
        records = _records(files, hints)
    entries = _entries(records)
    departures = list(dict.fromkeys(entry.departure for entry in entries))
    if in_order:
        departures = _chronological(departures, hints, records)
    classes = {entry.product: entry.fare_class for entry in entries}
    history = _history(entries, list(classes), departures, records)
    return NamedHistory(history, list(classes), list(classes.values()), records.warnings)


def _history(
    entries: list[_Entry], products: list[str], departures: list[str], records: Records
) -> History:
    """The entries as arrays. Adds a warning to `records` for each kind of gap in them.

    There is a row for each pair of product and departure that occurs, and a column for each
    `days_prior`, earliest first.
    """
    product_index = {name: index for index, name in enumerate(products)}
    departure_index = {name: index for index, name in enumerate(departures)}
    product = np.array([product_index[entry.product] for entry in entries])
    departure = np.array([departure_index[entry.departure] for entry in entries])
    pairs, row = np.unique(product * len(departures) + departure, return_inverse=True)
    product_of_row, departure_of_row = np.divmod(pairs, len(departures))
    days, column = _intervals(entries)
    if len(pairs) * len(days) > MAX_HISTORY_CELLS:
        raise InputError.at(
            records.source,
            f"products times departures times distinct days_prior is above {MAX_HISTORY_CELLS:,}",
        )
    _refuse_repeats(row * len(days) + column, records)

    bookings = np.zeros((len(pairs), len(days)))
    bookings[row, column] = [entry.bookings for entry in entries]
    closed = np.zeros(bookings.shape, dtype=np.bool_)
    closed[row, column] = [entry.closed for entry in entries]
    # What follows a departure's last row is yet to come.
    last_column = np.zeros(len(departures), dtype=np.int64)
    np.maximum.at(last_column, departure, column)
    to_come = np.arange(len(days)) > last_column[departure_of_row, None]

    unfinished = int((last_column < len(days) - 1).sum())
    if unfinished:
        records.warnings.append(
            f"{records.source}: {unfinished:,} departures stop before days_prior "
            f"{days[-1]:g}, and are taken to be still on sale"
        )
    if len(pairs) < len(products) * len(departures):
        records.warnings.append(
            f"{records.source}: a product counts only on the departures for which it has a "
            "row; give a row of 0 bookings where it was on sale and sold nothing"
        )
    return History(days, product_of_row, bookings, closed | to_come, to_come)


def _intervals(entries: list[_Entry]) -> tuple[Floats, Ints]:
    """The distinct `days_prior`, largest first, and each entry's position among them."""
    negated = [-round(entry.days_prior, DAYS_DECIMALS) for entry in entries]
    distinct, positions = np.unique(negated, return_inverse=True)
    return np.abs(distinct), positions


def _records(files: Mapping[str, bytes], hints: Hints) -> Records:
    """The records of the only table in the files, or of the one named history."""
    sheets = list(open_sheets(files, hints))
    wanted = [read for title, read in sheets if len(sheets) == 1 or key_of(title) == "history"]
    if len(wanted) != 1:
        raise InputError.at(", ".join(files), "must hold one table, or one that is named history")
    (read_sheet,) = wanted
    records = read_records(read_sheet(), COLUMNS, hints)
    if not records.values:
        raise InputError.at(records.source, "has no rows")
    return records


def _entries(records: Records) -> list[_Entry]:
    """The records, validated. Raises InputError with their faults and the reader's."""

    def locate(path: Path) -> str:
        return records.place(int(path[1]), *path[2:3])

    faults = records.faults
    try:
        entries = validate(_Entries, {"rows": records.values}, locate).rows
    except InputError as error:
        known = {fault.place for fault in faults}
        faults = faults + [fault for fault in error.faults if fault.place not in known]
    if faults:
        raise refusal(faults)
    return entries


def _refuse_repeats(cells: Ints, records: Records) -> None:
    """Raises InputError for each record whose cell of the history an earlier one fills."""
    _, first_rows, inverse = np.unique(cells, return_index=True, return_inverse=True)
    if len(first_rows) < len(cells):
        first_alike = first_rows[inverse]
        raise refusal(
            Fault(
                records.place(row),
                "repeats the departure, product and days_prior of row "
                f"{records.row_numbers[first_alike[row]]}",
            )
            for row in np.flatnonzero(first_alike != np.arange(len(cells))).tolist()
        )


def _chronological(departures: list[str], hints: Hints, records: Records) -> list[str]:
    """The departures by number or date. Other names keep their order, with a warning."""
    if all(name.isascii() and name.isdigit() for name in departures):
        return sorted(departures, key=int)
    order = hints.date_order or dates.order_shown(departures)
    instants = {}
    for name in departures:
        try:
            instants[name] = dates.in_zone(dates.read_date(name, order), "UTC")
        except ValueError as error:
            if dates.is_numeric(name):
                raise InputError.at(f"{records.source}, column departure", str(error)) from None
            records.warnings.append(
                f"{records.source}: departure {quote(name)} is not a date, so later "
                "rows are taken as more recent"
            )
            return departures
    return sorted(departures, key=instants.__getitem__)


def as_rows(history: History, products: list[str], fare_classes: list[str]) -> Iterator[Row]:
    """A history as a table that `read_history` reads, with departures numbered from 1."""
    yield list(COLUMNS)
    first_rows = np.searchsorted(history.products, history.products)
    for row, product in enumerate(history.products.tolist()):
        departure = row - first_rows[row] + 1
        for days, sold, closed in zip(
            history.days_prior, history.bookings[row], history.closed[row], strict=True
        ):
            yield (
                departure,
                products[product],
                f"{days:g}",
                int(sold),
                int(closed),
                fare_classes[product],
            )
