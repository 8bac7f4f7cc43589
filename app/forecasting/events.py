"""Holidays and events that a user lists, as text or as a table."""

from collections.abc import Iterable, Mapping
from datetime import date

from app.forecasting.days import day_of
from app.formats.faults import quote, refusal
from app.formats.tabular.hints import Hints
from app.formats.tabular.records import Column, Holds, read_records
from app.formats.tabular.sheets import open_sheets
from bidprice.errors import InputError
from bidprice.forecasting.effects import Event

#: A history this long has seen every time of year, give or take a week.
_DAYS_FOR_A_SEASON = 358
_COLUMNS = {
    "name": Column(required=True),
    "first": Column(Holds.INSTANT, required=True),
    "last": Column(Holds.INSTANT),
}


def events_of(entries: Iterable[str]) -> list[Event]:
    """From entries such as `Easter=2027-03-26..2027-03-29`. Raises InputError."""
    events = []
    for entry in entries:
        name, _, days = entry.rpartition("=")
        first, _, last = days.partition("..")
        try:
            span = [day_of(date.fromisoformat(each.strip())) for each in (first, last or first)]
        except ValueError:
            span = []
        if not name.strip() or not span:
            example = "like Easter=2027-03-26 or Easter=2027-03-26..2027-03-29"
            raise InputError.at("event", f"{quote(entry)} is not {example}")
        if span[0] > span[1]:
            raise InputError.at("event", f"{quote(entry)} ends before it begins")
        events.append(Event(name.strip(), *span))
    return events


def listed_in(files: Mapping[str, bytes], hints: Hints) -> list[str]:
    """The entries of a table whose columns are name, first and last. Raises InputError."""
    entries = []
    for _, read in open_sheets(files, hints):
        # Only the dates matter, so any zone will do.
        records = read_records(read(), _COLUMNS, hints.model_copy(update={"timezone": "UTC"}))
        if records.faults:
            raise refusal(records.faults)
        for row in records.values:
            last = row.get("last", row["first"])
            entries.append(f"{row['name']}={row['first'].date()}..{last.date()}")
    return entries


def history_notes(first: int, today: int, events: Iterable[Event]) -> list[str]:
    """What a history from `first` until `today` is too short to show."""
    notes = []
    if today - first < _DAYS_FOR_A_SEASON:
        notes.append(
            f"the history has {today - first:,} days, which is less than a year. Times of year "
            "that it has not seen are forecast like the average of those that it has"
        )
    events = list(events)
    seen = {name for name, start, end in events if start < today and end >= first}
    unseen = sorted({event.name for event in events} - seen)
    if unseen:
        names = ", ".join(map(quote, unseen))
        notes.append(f"the history has no past date of {names}, so little is known of the effect")
    return notes
