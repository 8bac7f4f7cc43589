"""From reservations to prices, on a real hotel and on made-up ones: docs/backtest.md."""

import os
import subprocess
import sys
import tempfile
from datetime import date
from pathlib import Path
from time import perf_counter
from typing import Any

from app.forecasting.days import day_of
from app.formats.spreadsheet import csv_pieces
from app.formats.tabular.hints import Hints
from app.generators.reservations import export
from app.reservations.backtest import backtest as replay
from app.reservations.models import Backtest, Importing, Period
from app.reservations.reader import read_export
from benchmarks import data
from benchmarks.harness import in_parallel, main, table
from bidprice.forecasting.hotel.demand import HotelDemand
from bidprice.forecasting.hotel.peaks import nightly
from bidprice.forecasting.reservations import Reservations, by_night
from tests.harness.processes import Api, Processes

#: A hotel a fifth smaller than the real one, and the real one.
_ROOMS = (150, 187)
_START = date(2016, 7, 1)
_DENIED_COST = 300
#: The made-up exports end here, after three years, and their last year is replayed or forecast.
_EXPORTED = date(2026, 3, 1)
_YEAR_BEFORE = date(2025, 3, 1)
_THREE_YEARS = 1095
_MADE_UP_ROOMS = 120
_NIGHTS_FORECAST = 360
#: Hotels whose two years of reservations are about 10,000, 100,000 and a million rows.
_SIZES = (30, 300, 3000)


def _resort() -> Path:
    return data.folder() / "resort-hotel" / "reservations.csv"


def _command(*arguments: object, output: Path = Path(os.devnull)) -> tuple[float, float]:
    """The seconds that `bidprice` takes with these arguments, and its peak megabytes."""
    command = [str(Path(sys.executable).with_name("bidprice")), *map(str, arguments)]
    started = perf_counter()
    with output.open("wb") as file:
        child = subprocess.Popen(command, stdout=file, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"bidprice {arguments[0]} failed")
    return perf_counter() - started, usage.ru_maxrss / 1024


def push() -> None:
    """One command, from the raw file to a year of active prices."""
    with tempfile.TemporaryDirectory() as folder, Processes(Path(folder), quiet=True) as started:
        url = started.serve(f"sqlite:///{folder}/db").url
        flags = ("--capacity", _ROOMS[0], "--as-of", "2017-05-01", "--method", "dp")
        seconds, _ = _command("push", _resort(), "--network", "resort", "--url", url, *flags)
        with Api(url, "resort") as api:
            nights = len(api.fetch("hurdles")["nights"])
    table(("Nights with hurdles", "Seconds"), [(nights, f"{seconds:.0f}")])


def _replayed(content: bytes, rooms: int, start: date, options: dict[str, Any]) -> Backtest:
    how = Importing(capacity=[str(rooms)], denied_cost=_DENIED_COST, **options)
    return replay({"r.csv": content}, Hints(), how, Period(start=start), ["dp"], {}).report


def _revenue_table(cases: list[str], reports: list[Backtest]) -> None:
    rows = []
    for case, report in zip(cases, reports, strict=True):
        dp, first_come = report.results
        denied = f"{dp.denied:,} ({dp.denied / dp.room_nights:.2%})"
        shares = (f"{each.share_of_hindsight:.2%}" for each in (first_come, dp))
        rows.append((case, f"{report.hindsight:,.0f}", *shares, denied, f"{report.seconds:.0f}"))
    table(("Rooms", "Hindsight", "`fcfs`", "`dp`", "Room nights denied", "Seconds"), rows)


def _error_table(report: Backtest) -> None:
    errors = report.forecast_errors
    names = {
        "Pick-up": "pickup",
        "Pick-up with last year": "pickup_with_last_year",
        "This forecast": "forecast",
    }
    rows = [(name, *(f"{getattr(e, field):.1%}" for e in errors)) for name, field in names.items()]
    table(("Days ahead", *(str(each.days_ahead) for each in errors)), rows)


def _backtests(content: bytes, sizes: tuple[int, ...], start: date, **options: Any) -> None:
    count = len(sizes)
    reports = in_parallel(_replayed, [content] * count, sizes, [start] * count, [options] * count)
    _revenue_table([str(rooms) for rooms in sizes], reports)
    _error_table(reports[-1])


def backtest() -> None:
    """The real hotel, replayed at two sizes."""
    _backtests(_resort().read_bytes(), _ROOMS, _START)


def unconstrained() -> None:
    """The same, with forecasts of demand that the replay does not have."""
    _backtests(_resort().read_bytes(), _ROOMS, _START, unconstrain=True)


def _made_up(**hotel: Any) -> bytes:
    return b"".join(csv_pieces(export(_EXPORTED, rooms=_MADE_UP_ROOMS, days=_THREE_YEARS, **hotel)))


def made_up() -> None:
    """A made-up hotel that sold first come, first served, replayed at two sizes."""
    _backtests(_made_up(), (_MADE_UP_ROOMS * 4 // 5, _MADE_UP_ROOMS), _YEAR_BEFORE)


def sold_out() -> None:
    """The room nights forecast for a year, over those that were then asked for."""
    today = day_of(_YEAR_BEFORE)

    def log(**hotel: Any) -> Reservations:
        return read_export({"r.csv": _made_up(**hotel)}, Hints(), (), journeys=False).reservations

    rows = []
    for load in (0.7, 0.9, 1.15):
        asked = log(load=load, turns_away=False)
        asked = asked.take((asked.booked_on >= today) & asked.is_kept)
        truth = by_night(asked.arrival, asked.checkout, asked.quantity, today, _NIGHTS_FORECAST)
        known = log(load=load).known_on(today)
        shares = []
        for unconstrain in (False, True):
            capacity = {"": _MADE_UP_ROOMS}
            demand = HotelDemand.of(
                known, capacity, today, _NIGHTS_FORECAST, unconstrain=unconstrain
            )
            to_come = nightly(demand.pickup.used.sum(axis=2), demand.guests.series_nights)
            shares.append(f"{to_come.sum() / truth.sum():.0%}")
        rows.append((load, demand.sold_out_nights, *shares))
    table(("Demand over rooms", "Nights sold out, of 730", "From sales", "Unconstrained"), rows)


def size() -> None:
    """The time and memory of an import, as its rows grow."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "r.csv"
        for rooms in _SIZES:
            # In a process of its own, since a command inherits the peak memory of its parent.
            _command(
                "generate", "reservations", "--rooms", rooms, "--as-of", _EXPORTED, output=path
            )
            with path.open() as file:
                count = sum(1 for _ in file) - 1
            seconds, megabytes = _command("import", "reservations", path, "--capacity", rooms)
            rows.append((f"{count:,}", f"{seconds:.1f}", f"{megabytes:,.0f}"))
    table(("Rows", "Seconds", "Peak MB"), rows)


if __name__ == "__main__":
    main(push, backtest, unconstrained, made_up, sold_out, size)
