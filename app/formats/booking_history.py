"""Reading a table of past bookings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, Strict
from pydantic.dataclasses import dataclass as checked

from app.formats.base import CLOSED, Document
from app.formats.documents import DAYS_DECIMALS
from app.formats.faults import Path, quote, refusal
from app.formats.fields import MAX_YEAR, MIN_YEAR, WHOLE, Days, Id, Label
from app.formats.history_layout import (
    by_interval,
    looks_cumulative,
    net_of_cancellations,
    on_sale_unsold,
)
from app.formats.limits import MAX_HISTORY_CELLS, MAX_REQUESTS
from app.formats.reading import validate
from app.formats.spreadsheet import Row
from app.formats.tabular import dates
from app.formats.tabular.hints import Hints
from app.formats.tabular.records import Column, Holds, Records, key_of, read_records
from app.formats.tabular.sheets import open_sheets
from app.formats.tabular.words import as_flag_or_share
from app.formats.text import without_collection
from bidprice.arrays import Bools, Floats, Ints
from bidprice.errors import Fault, InputError
from bidprice.forecasting.history import History
from bidprice.forecasting.reservations import cells

COLUMNS = {
    "departure": Column(required=True),
    "product": Column(required=True),
    "days_prior": Column(Holds.NUMBER, required=True),
    "bookings": Column(Holds.WHOLE, required=True),
    "closed": Column(),
    "fare_class": Column(),
}


@checked(slots=True, config=CLOSED)
class _Entry:
    departure: Id
    product: Id
    days_prior: Days
    bookings: Annotated[int, Strict(), Field(ge=-MAX_REQUESTS, le=MAX_REQUESTS), WHOLE]
    closed: Annotated[float, BeforeValidator(as_flag_or_share)] = 0.0
    fare_class: Label = ""


class _Entries(Document):
    rows: list[_Entry]


class Layout(NamedTuple):
    """How a table is to be read."""

    #: Whether departures that are dates or numbers must be sorted, oldest first.
    in_order: bool = False
    cumulative: bool = False
    #: Whether a product without a row was on sale and sold nothing. None goes by the table.
    missing_is_no_sale: bool | None = None


@dataclass(frozen=True, eq=False)
class NamedHistory:
    """A history with each product's id and fare class, and the warnings from reading it."""

    history: History
    products: list[str]
    fare_classes: list[str]
    warnings: list[str]


def read_history(files: Mapping[str, bytes], hints: Hints, layout: Layout) -> NamedHistory:
    """The history in a table. Raises InputError."""
    with without_collection():
        records = _records(files, hints)
    entries = _entries(records)
    departures = list(dict.fromkeys(entry.departure for entry in entries))
    if layout.in_order:
        departures = _chronological(departures, hints, records)
    classes = {entry.product: entry.fare_class for entry in entries}
    table = _Table(entries, list(classes), departures, _days(departures, hints), records)
    history = table.history(layout)
    return NamedHistory(history, list(classes), list(classes.values()), records.warnings)


class _Table:
    """Entries on their way to being arrays. It adds a warning to `records` for each assumption."""

    def __init__(
        self,
        entries: list[_Entry],
        products: list[str],
        departures: list[str],
        dates: Ints | None,
        records: Records,
    ) -> None:
        product_index = {name: index for index, name in enumerate(products)}
        departure_index = {name: index for index, name in enumerate(departures)}
        self._product = np.array([product_index[entry.product] for entry in entries])
        self._departure = np.array([departure_index[entry.departure] for entry in entries])
        self._counts = np.array([entry.bookings for entry in entries], dtype=np.float64)
        self._closed = np.array([entry.closed for entry in entries])
        self._days_prior, self._column = _intervals(entries)
        self._shape = (len(products), len(departures))
        self._dates = dates
        self._records = records

    def history(self, layout: Layout) -> History:
        """A row for each product on each departure, and a column for each `days_prior`."""
        departures = self._shape[1]
        pairs = self._pairs(layout)
        row = np.searchsorted(pairs, self._product * departures + self._departure)
        product_of_row, departure_of_row = np.divmod(pairs, departures)
        shape = (len(pairs), len(self._days_prior))
        places = (row, self._column)
        repeats = cells(shape, places, np.ones(len(row)))
        if layout.cumulative:
            _refuse_repeats(np.ravel_multi_index(places, shape), self._records)
        elif repeats.max() > 1:
            self._warn("rows of the same departure, product and days_prior were added together")
        bookings = self._bookings(cells(shape, places, self._counts), repeats > 0, row, layout)

        closed = np.zeros(shape)
        np.maximum.at(closed, places, self._closed)
        to_come = self._to_come(lists_reservations=repeats.max() > 1)[departure_of_row]
        is_partly_open = (closed > 0) & (closed < 1)
        return History(
            days_prior=self._days_prior,
            products=product_of_row,
            bookings=bookings,
            closed=(closed == 1) | to_come,
            to_come=to_come,
            open_shares=np.where(is_partly_open, 1 - closed, 1) if is_partly_open.any() else None,
            days=None if self._dates is None else self._dates[departure_of_row],
        )

    def _pairs(self, layout: Layout) -> Ints:
        """The pairs of product and departure that were on sale, as places in a table of all."""
        products, departures = self._shape
        pairs = np.unique(self._product * departures + self._departure)
        lists_only_sales = layout.missing_is_no_sale
        if lists_only_sales is None:
            lists_only_sales = bool(self._counts.all())
        is_whole = len(pairs) == products * departures
        size = products * departures if lists_only_sales else len(pairs)
        if size * len(self._days_prior) > MAX_HISTORY_CELLS and layout.missing_is_no_sale is None:
            lists_only_sales = False
            size = len(pairs)
        if size * len(self._days_prior) > MAX_HISTORY_CELLS:
            what = "products times departures times distinct days_prior"
            raise InputError.at(self._records.source, f"{what} is above {MAX_HISTORY_CELLS:,}")
        if is_whole or layout.missing_is_no_sale is False:
            return pairs
        if layout.missing_is_no_sale:
            return np.arange(size)
        if not lists_only_sales:
            self._warn(
                "a product counts only on the departures for which it has a row; if it was on sale "
                "on the others and sold nothing, give missing as no-sale"
            )
            return pairs
        has_row = np.isin(np.arange(size), pairs).reshape(self._shape)
        unsold = on_sale_unsold(has_row, self._dates)
        if unsold.any():
            self._warn(
                "no row has 0 bookings, so a product without a row is taken to have sold nothing "
                "on that departure; if it was not on sale, give missing as not-on-sale"
            )
        return np.flatnonzero(has_row | unsold)

    def _bookings(self, counts: Floats, is_given: Bools, row: Ints, layout: Layout) -> Floats:
        """The bookings of each interval that were not cancelled later. `row` is by entry."""
        if layout.cumulative:
            counts = by_interval(counts, is_given)
        elif looks_cumulative(counts, is_given):
            self._warn(
                "the counts only rise as departure nears. They were read as each interval's "
                "bookings; if they are the bookings so far, give cumulative"
            )
        if counts.min() >= 0:
            return counts
        overdrawn = np.flatnonzero((counts.sum(axis=1) < 0)[row] & (self._counts < 0))
        if len(overdrawn):
            message = "cancels more than this product ever booked on this departure"
            raise refusal(
                Fault(self._records.place(each, "bookings"), message) for each in overdrawn.tolist()
            )
        self._warn(
            "falling counts are taken as cancellations, and the forecast is net of them; so give "
            "these products a show_up for no-shows alone"
        )
        return net_of_cancellations(counts)

    def _to_come(self, *, lists_reservations: bool) -> Bools:
        """By departure, the intervals after its last row, unless those are known to be over."""
        intervals = len(self._days_prior)
        last_column = np.zeros(self._shape[1], dtype=np.int64)
        np.maximum.at(last_column, self._departure, self._column)
        to_come = np.arange(intervals) > last_column[:, None]
        if self._dates is not None:
            ends = self._dates[:, None] - self._days_prior
            # The last departure that has ended shows that all those before it have too.
            ended = self._dates[last_column == intervals - 1].max() - self._days_prior[-1]
            to_come &= ends > ended
        elif lists_reservations:
            to_come[:] = False
        unfinished = int(to_come.any(axis=1).sum())
        if unfinished:
            self._warn(
                f"{unfinished:,} departures stop before days_prior {self._days_prior[-1]:g}, and "
                "are taken to be still on sale"
            )
        return to_come

    def _warn(self, message: str) -> None:
        self._records.warnings.append(f"{self._records.source}: {message}")


def _days(departures: list[str], hints: Hints) -> Ints | None:
    """Each departure's day, as days since 1970, if all are dates."""
    order = hints.date_order or dates.order_shown(departures)
    try:
        days = [dates.read_date(name, order).date() for name in departures]
    except ValueError:
        return None
    is_plausible = all(MIN_YEAR <= day.year <= MAX_YEAR for day in days)
    return np.array(days, dtype="datetime64[D]").astype(np.int64) if is_plausible else None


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


def _refuse_repeats(places: Ints, records: Records) -> None:
    """Raises InputError for each record whose cell of the history an earlier one fills."""
    _, first_rows, inverse = np.unique(places, return_index=True, return_inverse=True)
    if len(first_rows) < len(places):
        first_alike = first_rows[inverse]
        raise refusal(
            Fault(
                records.place(row),
                "repeats the departure, product and days_prior of row "
                f"{records.row_numbers[first_alike[row]]}",
            )
            for row in np.flatnonzero(first_alike != np.arange(len(places))).tolist()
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
