"""What a hotel's reservations would have earned under each method, had it known only the past."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import time
from time import perf_counter
from typing import Any

import numpy as np

from app.forecasting.days import date_of, day_of, instant_of
from app.forecasting.events import events_of, history_notes
from app.formats import documents
from app.formats.compile import compile_network
from app.formats.reading import CheckedProblem, validate
from app.formats.simulations import FIRST_COME, parse_label, setup_for
from app.formats.spreadsheet import Row
from app.formats.tabular.hints import Hints
from app.formats.text import without_collection
from app.reservations.hotel_problem import Hotel, hotel_problem
from app.reservations.importing import hotel_of, known_before, read_hotel_export
from app.reservations.models import Backtest, ForecastError, Importing, MethodResult, Period
from bidprice.arrays import Bools, Floats
from bidprice.errors import InputError
from bidprice.forecasting.horizon import arrivals_covered
from bidprice.forecasting.hotel.accuracy import occupancy_errors
from bidprice.forecasting.hotel.demand import HotelDemand
from bidprice.forecasting.hotel.stays import Stays
from bidprice.forecasting.reservations import by_night
from bidprice.model.clock import Moment
from bidprice.plan import carry_out
from bidprice.simulation.front_desk import FrontDesk
from bidprice.simulation.replay import Replay

#: Past this share of revenue, the nights whose bookings a replay cuts short draw a warning.
_MAX_SHARE_AFTER_END = 0.1
CAVEAT = (
    "A log holds only the bookings that were accepted, so a replay can show a gain only in a hotel "
    "smaller than the real one. At the real size a method can only lose, and what it loses is the "
    "price of its forecast errors."
)


@dataclass(frozen=True, eq=False)
class Outcome:
    report: Backtest
    replay: Replay
    #: By method, which reservations of the log it accepted or held already.
    accepted: Mapping[str, Bools]

    def decisions(self) -> list[Row]:
        """A table of every request's fate under every method."""
        requests = np.flatnonzero(self.replay.is_request)
        rows = self.replay.log.rows[requests].tolist()
        table: list[Row] = [("row", "method", "accepted")]
        for method, accepted in self.accepted.items():
            verdicts = np.where(accepted[requests], "true", "false").tolist()
            table += [(row, method, verdict) for row, verdict in zip(rows, verdicts, strict=True)]
        return table


def backtest(
    files: Mapping[str, bytes],
    hints: Hints,
    how: Importing,
    period: Period,
    methods: Sequence[str],
    options: Mapping[str, Any],
    on_progress: Callable[[str, float], object] = lambda day, done: None,
) -> Outcome:
    """Replays an export. `methods` may have options of their own, as in `dp:samples=32`."""
    started = perf_counter()
    events = events_of(how.event)
    export = read_hotel_export(files, hints, how)
    log = export.reservations
    start, end = _days(period, int(log.booked_on.max()))
    at_start = known_before(export, start, "start")
    notes = history_notes(arrivals_covered(at_start, start)[0], start, events)
    hotel = hotel_of(at_start, how, hints.timezone, notes)
    replay = Replay(log, hotel.capacity, start, end, export.upcoming)
    notes += _notes_on_the_end(replay)
    # First come, first served needs no runs: a desk without one sells every room that it has.
    desks = {label: FrontDesk(replay) for label in (*methods, FIRST_COME)}
    priced = {label: desk for label, desk in desks.items() if label != FIRST_COME}

    forecasts: dict[int, Floats] = {}
    warnings: list[str] = []
    for day in range(start, end + 1):
        on_progress(str(date_of(day)), (day - start) / (end + 1 - start))
        known = log.known_on(day)
        demand = HotelDemand.of(
            known, hotel.capacity, day, how.days, events, unconstrain=bool(how.unconstrain)
        )
        forecasts[day] = demand.occupancy()
        if (day - start) % period.every == 0:
            for label, desk in priced.items():
                stays = Stays.of(demand, desk.accepted[log.booked_on < day])
                warnings += _run(desk, stays, hotel, label, options)
        for desk in desks.values():
            desk.work(day)

    hindsight = replay.hindsight()
    first = int(log.arrival.min())
    span = int(log.checkout.max()) - first
    report = Backtest(
        results=[
            _result(replay, label, desks[label].accepted, hotel, hindsight) for label in desks
        ],
        hindsight=round(hindsight, 2),
        forecast_errors=[
            ForecastError(**each._asdict()) for each in occupancy_errors(log, forecasts, end)
        ],
        start=date_of(start),
        end=date_of(end),
        requests=int(replay.is_request.sum()),
        runs=len(range(start, end + 1, period.every)),
        denied_cost=hotel.denied_cost,
        fullest_night=int(
            by_night(log.arrival, log.checkout, log.quantity * log.is_kept, first, span).max()
        ),
        caveat=CAVEAT,
        seconds=perf_counter() - started,
        warnings=[
            *export.notes,
            *(f"{export.source}: {note}" for note in notes),
            *dict.fromkeys(warnings),
        ],
    )
    return Outcome(report, replay, {label: desk.accepted for label, desk in desks.items()})


def _days(period: Period, last_booking: int) -> tuple[int, int]:
    start = day_of(period.start)
    if start > last_booking:
        raise InputError.at("start", f"is after the last booking, on {date_of(last_booking)}")
    if period.end and period.end < period.start:
        raise InputError.at("end", "is before the start")
    return start, min(day_of(period.end), last_booking) if period.end else last_booking


def _notes_on_the_end(replay: Replay) -> Iterator[str]:
    upcoming = np.count_nonzero(replay.is_request & replay.log.is_kept & ~replay.took_place)
    if upcoming:
        yield f"{upcoming:,} of the stays have not taken place yet, and earn nothing here"
    share = replay.share_after_end()
    if share > _MAX_SHARE_AFTER_END:
        yield (
            f"{share:.0%} of the revenue is from stays that begin after {date_of(replay.end)}. "
            "Methods keep rooms on those nights for later requests, which this replay leaves out, "
            "so it understates them"
        )


def _run(
    desk: FrontDesk, stays: Stays, hotel: Hotel, label: str, options: Mapping[str, Any]
) -> list[str]:
    """Optimises the problem that an import would give, and puts it in force. Returns warnings."""
    as_of = instant_of(stays.demand.today, time(), hotel.timezone)
    with without_collection():
        problem_values = hotel_problem(stays, hotel, as_of)
    document = validate(documents.Problem, problem_values)
    checked = CheckedProblem(document, compile_network(document.snapshot), [])
    problem = checked.at(Moment(), as_of)
    method, own = parse_label(label)
    setup = setup_for(problem, label, method, {**options, **own})
    desk.start(stays, problem, carry_out(setup.plan(problem)).control)
    return setup.warnings


def _result(
    replay: Replay, label: str, accepted: Bools, hotel: Hotel, hindsight: float
) -> MethodResult:
    earnings = replay.earnings(accepted, hotel.denied_cost)
    return MethodResult(
        method=label,
        revenue=round(earnings.revenue, 2),
        denied=earnings.denied,
        room_nights=earnings.room_nights,
        accepted=int((accepted & replay.is_request).sum()),
        share_of_hindsight=earnings.revenue / hindsight if hindsight > 0 else None,
    )
