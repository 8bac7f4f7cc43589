"""Reading a table of past bookings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, Strict
from pydantic.dataclasses import dataclass as checked

from app.formats.base import CLOSED, Document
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
from bidprice.arrays import Ints
from bidprice.errors import Fault, InputError
from bidprice.forecasting.history import History

COLUMNS = {
    **{"departure": Column(required=True), "product": Column(required=True)},
    **{
        "days_prior": Column(Holds.NUMBER, required=True),
        "bookings": Column(Holds.WHOLE, required=True),
    },
    **{"closed": Column(Holds.FLAG), "fare_class": Column()},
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
    history: History
    products: list[str]
    fare_classes: list[str]
    warnings: list[str]


def read_history(files: Mapping[str, bytes], hints: Hints, *, in_order: bool) -> NamedHistory:
    """With `in_order`, departures are sorted if they are dates. Raises InputError."""
    with without_collection():
        records = _records(files, hints)
    entries = _entries(records)
    departures = list(dict.fromkeys(entry.departure for entry in entries))
    if in_order:
        departures = _chronological(departures, hints, records)
    classes = {entry.product: entry.fare_class for entry in entries}
    product_at, departure_at = (
        {name: at for at, name in enumerate(each)} for each in (classes, departures)
    )

    product, departure = np.array(
        [(product_at[each.product], departure_at[each.departure]) for each in entries]
    ).T
    pairs, row = np.unique(product * len(departures) + departure, return_inverse=True)
    days, column = np.unique([-round(each.days_prior, 6) for each in entries], return_inverse=True)
    if len(pairs) * len(days) > MAX_HISTORY_CELLS:
        raise InputError.at(
            records.source,
            f"products times departures times distinct days_prior is above {MAX_HISTORY_CELLS:,}",
        )
    _refuse_repeats(row * len(days) + column, records)

    bookings, closed = (
        np.zeros((len(pairs), len(days))),
        np.zeros((len(pairs), len(days)), dtype=np.bool_),
    )
    bookings[row, column], closed[row, column] = (
        [each.bookings for each in entries],
        [each.closed for each in entries],
    )
    # What follows a departure's last row is yet to come.
    reached = np.zeros(len(departures), dtype=np.int64)
    np.maximum.at(reached, departure, column)
    to_come = np.arange(len(days)) > reached[pairs % len(departures), None]

    warnings = records.warnings
    if unfinished := int((reached < len(days) - 1).sum()):
        warnings.append(
            f"{records.source}: {unfinished:,} departures stop before days_prior "
            f"{-days[-1] + 0:g}, and are taken to be still on sale"
        )
    if len(pairs) < len(classes) * len(departures):
        warnings.append(
            f"{records.source}: a product counts only on the departures for which it has a "
            "row; give a row of 0 bookings where it was on sale and sold nothing"
        )
    history = History(np.abs(days), pairs // len(departures), bookings, closed | to_come, to_come)
    return NamedHistory(history, list(classes), list(classes.values()), warnings)


def _records(files: Mapping[str, bytes], hints: Hints) -> Records:
    sheets = list(open_sheets(files, hints))
    wanted = (
        sheets if len(sheets) == 1 else [each for each in sheets if key_of(each[0]) == "history"]
    )
    if len(wanted) != 1:
        raise InputError.at(", ".join(files), "must hold one table, or one that is named history")
    records = read_records(wanted[0][1](), COLUMNS, hints)
    if not records.values:
        raise InputError.at(records.source, "has no rows")
    return records


def _entries(records: Records) -> list[_Entry]:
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
    _, firsts, same = np.unique(cells, return_index=True, return_inverse=True)
    if len(firsts) < len(cells):
        raise refusal(
            Fault(
                records.place(row),
                "repeats the departure, product and days_prior of row "
                f"{records.row_numbers[firsts[same[row]]]}",
            )
            for row in np.flatnonzero(firsts[same] != np.arange(len(cells))).tolist()
        )


def _chronological(departures: list[str], hints: Hints, records: Records) -> list[str]:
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
    """The other way, with departures numbered from 1."""
    yield list(COLUMNS)
    firsts = np.searchsorted(history.products, history.products)
    for row, product in enumerate(history.products.tolist()):
        for days, sold, closed in zip(
            history.days_prior, history.bookings[row], history.closed[row], strict=True
        ):
            yield (
                row - firsts[row] + 1,
                products[product],
                f"{days:g}",
                int(sold),
                int(closed),
                fare_classes[product],
            )
