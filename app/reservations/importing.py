"""From an export of reservations, and what the user says of it, to a checked problem."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from app.forecasting.days import date_of, day_of, instant_of
from app.forecasting.events import events_of, history_notes
from app.formats.documents import Snapshot
from app.formats.faults import and_more, quote
from app.formats.reading import CheckedProblem, check_problem
from app.formats.tabular.hints import Hints
from app.reservations.hotel_problem import Hotel, hotel_problem
from app.reservations.journey_problem import journey_problem
from app.reservations.models import Importing
from app.reservations.reader import Export, read_export
from bidprice.errors import InputError
from bidprice.forecasting.horizon import arrivals_covered
from bidprice.forecasting.hotel.demand import HotelDemand
from bidprice.forecasting.hotel.stays import Stays
from bidprice.forecasting.reservations import NEVER, Reservations
from bidprice.model.network import Labels

#: By default, a denial costs this many times the rate that only one night in twenty is above.
_DENIAL_IN_RATES = 2
_HIGH_RATE_QUANTILE = 0.95
#: An export seems cut short if this share of reservations were made further ahead than its last.
_MAX_SHARE_BEYOND_LAST = 0.05
#: An export whose last change is more days than this before `as_of` is likely an old one.
_STALE_DAYS = 7
#: If more of an export than this is dated after today, it is of a made-up future and meant so.
_MAX_SHARE_MISDATED = 0.05
#: A hotel at which nobody arrived for more days than this was closed.
_CLOSURE_DAYS = 21
#: Room types that a message names before it counts the rest.
_MAX_NAMED = 5


def import_hotel(
    files: Mapping[str, bytes], hints: Hints, how: Importing, now: datetime
) -> CheckedProblem:
    """A hotel's nights, stays and demand. Its warnings begin with what was guessed and left out."""
    events = events_of(how.event)
    export = read_hotel_export(files, hints, how)
    known, today, as_of, notes = _known(export, how, hints.timezone, now)
    hotel = hotel_of(known, how, hints.timezone, notes)
    demand = HotelDemand.of(
        known, hotel.capacity, today, how.days, events, unconstrain=how.unconstrain is not False
    )
    notes += history_notes(demand.first_day, today, events)
    notes += _closure_notes(demand)
    if hints.timezone is None and abs(now - as_of) < timedelta(days=_STALE_DAYS):
        notes.append("a night is on sale until 06:00 UTC; --timezone makes that the hotel's time")
    if demand.sold_out_nights:
        notes.append(
            f"{demand.sold_out_nights:,} past nights were sold out for a time, and the demand that "
            "they turned away was estimated"
        )
    return _checked(hotel_problem(Stays.of(demand), hotel, as_of), export, notes)


def _closure_notes(demand: HotelDemand) -> Iterator[str]:
    """A note of the longest stretch of the history in which nobody arrived, if it is long."""
    known = demand.known
    arrivals = known.arrival[known.is_kept & (known.arrival >= demand.first_day)]
    days = np.unique(arrivals[arrivals < demand.today])
    gaps = np.diff(days)
    if gaps.max(initial=0) > _CLOSURE_DAYS:
        first = int(days[gaps.argmax()]) + 1
        last = first + int(gaps.max()) - 2
        if not any(each.first <= last and each.last >= first for each in demand.calendar.events):
            dates = f"{date_of(first)}..{date_of(last)}"
            yield (
                f"nobody arrived on {dates}, which is forecast as a season. If the hotel was "
                f"closed just that once, give --event closed={dates}"
            )


def import_journeys(
    files: Mapping[str, bytes], snapshot: Snapshot, hints: Hints, how: Importing, now: datetime
) -> CheckedProblem:
    """The snapshot, with the reservations that its products hold and their demand to come."""
    if how.capacity:
        raise InputError.at("capacity", "is for a hotel; the legs of journeys have their own")
    export = read_export(files, hints, how.column, journeys=True)
    known, today, as_of, notes = _known(export, how, hints.timezone, now)
    problem = journey_problem(known, snapshot, how, hints.timezone, today, as_of, notes)
    return _checked(problem, export, notes)


def read_hotel_export(files: Mapping[str, bytes], hints: Hints, how: Importing) -> Export:
    """An export, with only the room types that have a capacity. One capacity takes in them all."""
    capacity = how.rooms()
    export = read_export(files, hints, how.column, journeys=False)
    reservations = export.reservations
    types = reservations.room_types
    if "" in capacity:
        return replace(export, reservations=replace(reservations, room_types=Labels()))
    if not types.names:
        advice = "give --column room_type=HEADER, or one capacity for the whole hotel"
        raise InputError.at(export.source, f"has no column for room_type; {advice}")
    unknown = [name for name in capacity if name not in types.names]
    if unknown:
        listed = _listed(list(types.names))
        raise InputError.at("capacity", f"no reservation is for {quote(unknown[0])}, only {listed}")
    others = [name for name in types.names if name not in capacity]
    is_listed = np.array([name in capacity for name in types.names])[types.codes]
    notes = export.notes.copy()
    if not is_listed.all():
        rows = f"{np.count_nonzero(~is_listed):,} rows are left out"
        notes.append(f"{export.source}: {rows}, having no capacity for {_listed(others)}")
    return replace(export, reservations=reservations.take(is_listed), notes=notes)


def hotel_of(known: Reservations, how: Importing, timezone: str | None, notes: list[str]) -> Hotel:
    """Adds a note if the cost of a denial has to be assumed."""
    cost = how.denied_cost
    if cost is None:
        cost = max(round(_DENIAL_IN_RATES * float(np.quantile(known.rate, _HIGH_RATE_QUANTILE))), 1)
        if not known.is_kept.all():
            notes.append(
                f"turning a guest away is taken to cost {cost:,} a night, which is twice a high "
                "rate; --denied-cost changes it"
            )
    return Hotel(how.rooms(), cost, timezone)


def known_before(export: Export, day: int, flag: str) -> Reservations:
    """What was known as a day began. Raises InputError unless somebody had arrived by then."""
    known = export.reservations.known_on(day)
    if not (known.arrival < day).any():
        first = date_of(export.reservations.arrival.min())
        why = f"there is no history to forecast from, since the first arrival is on {first}"
        raise InputError.at(flag, f"on {date_of(day)} {why}")
    return known


def _known(
    export: Export, how: Importing, timezone: str | None, now: datetime
) -> tuple[Reservations, int, datetime, list[str]]:
    """The reservations that count, the first day on sale, the instant of the count, and notes."""
    this_day = day_of(now.astimezone(ZoneInfo(timezone) if timezone else UTC).date())
    notes: list[str] = []
    if how.as_of is None:
        export = replace(export, reservations=_made_by(export.reservations, this_day, notes))
    everything = export.reservations
    released = everything.released_on[everything.released_on <= this_day]
    last_change = int(max(everything.booked_on.max(), released.max(initial=0)))
    today = last_change + 1 if how.as_of is None else day_of(how.as_of)
    as_of = instant_of(today, time(), timezone)
    known = known_before(export, today, "as_of")
    if how.as_of is None and last_change == this_day:
        today = this_day
        as_of = now
    elif how.as_of is None and today != this_day:
        notes.append(
            f"its last change is on {date_of(last_change)}, so it is read as of {date_of(today)}; "
            "--as-of changes that"
        )
    elif today > last_change + _STALE_DAYS:
        notes.append(
            f"its last change is on {date_of(last_change)}, so the {today - last_change - 1:,} "
            f"days from then until {date_of(today)} count as days on which nobody booked"
        )
    _, last_arrival = arrivals_covered(known, today)
    if np.mean(known.lead > last_arrival - today) > _MAX_SHARE_BEYOND_LAST:
        notes.append(
            f"no reservation arrives after {date_of(last_arrival)}, though guests often book "
            "further ahead. If the export stops at that date, later dates will be oversold"
        )
    return known, today, as_of, notes


def _made_by(everything: Reservations, this_day: int, notes: list[str]) -> Reservations:
    """Takes a few bookings dated after today as today's, lest they move the calendar forward."""
    is_ahead = everything.booked_on > this_day
    if not 0 < is_ahead.mean() <= _MAX_SHARE_MISDATED:
        return everything
    count = int(is_ahead.sum())
    rows = f"data row {everything.rows[is_ahead][0]}{and_more(count)}"
    notes.append(f"{rows}: booked after today, and taken as booked today; check --timezone")
    is_released = ~everything.is_kept
    return replace(
        everything,
        booked_on=np.minimum(everything.booked_on, this_day),
        released_on=np.where(is_released, np.minimum(everything.released_on, this_day), NEVER),
    )


def _checked(problem: dict[str, Any], export: Export, notes: list[str]) -> CheckedProblem:
    checked = check_problem(problem)
    checked.warnings[:0] = [*export.notes, *(f"{export.source}: {note}" for note in notes)]
    return checked


def _listed(names: list[str]) -> str:
    return ", ".join(map(quote, names[:_MAX_NAMED])) + and_more(len(names), _MAX_NAMED)
