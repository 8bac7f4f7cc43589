"""A backtest as a picture."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from app.formats.chart import GREY, INK, WIDTH, tidy
from app.formats.simulations import FIRST_COME
from app.reservations.backtest import Outcome
from app.reservations.models import Backtest

#: In inches.
_HEIGHT = 7
#: For the methods in turn. They differ in lightness too, for those who do not see hue.
_COLOURS = (INK, "#e08a00", "#2a9d6f", "#8b3a8f")
_PALE = "#c3c8d0"
#: Room to the right of the hindsight line, for the labels of bars that come near it.
_REVENUE_MARGIN = 1.45
_CAPTION = "A log of accepted bookings can show a gain only in a hotel smaller than the real one."


def backtest_figure(outcome: Outcome) -> Figure:
    """Revenue by method, forecast error by horizon, and the rooms occupied on each night."""
    report = outcome.report
    figure = Figure(figsize=(WIDTH, _HEIGHT), layout="constrained")
    panels = figure.subplot_mosaic([["revenue", "errors"], ["nights", "nights"]])
    methods = [each.method for each in report.results if each.method != FIRST_COME]
    colours = {name: _COLOURS[place % len(_COLOURS)] for place, name in enumerate(methods)}
    colours[FIRST_COME] = GREY
    _draw_revenue(panels["revenue"], report, colours)
    _draw_errors(panels["errors"], report)
    _draw_nights(panels["nights"], outcome, colours)
    for axes in panels.values():
        tidy(axes)
    panels["revenue"].grid(visible=False)
    rooms = outcome.replay.capacity.sum()
    figure.suptitle(
        f"Reservations made from {report.start} to {report.end}, replayed for {rooms:,} rooms"
    )
    figure.supxlabel(_CAPTION, color=GREY, fontsize="medium")
    return figure


def _draw_revenue(axes: Axes, report: Backtest, colours: dict[str, str]) -> None:
    results = report.results
    names = [*(each.method for each in results), "hindsight"]
    revenues = [*(each.revenue for each in results), report.hindsight]
    bars = axes.barh(
        range(len(names)), revenues, color=[colours.get(each, _PALE) for each in names]
    )
    labels = [f"{each.share_of_hindsight or 0:.1%}, {each.denied:,} denied" for each in results]
    axes.bar_label(bars, [*labels, f"{report.hindsight:,.0f}"], padding=4)
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.set_xticks([])
    axes.set_xlim(min(*revenues, 0), max(*revenues, 1) * _REVENUE_MARGIN)
    axes.invert_yaxis()
    axes.set_title("Revenue")


def _draw_errors(axes: Axes, report: Backtest) -> None:
    errors = report.forecast_errors
    days = [each.days_ahead for each in errors]
    axes.plot(days, [each.pickup for each in errors], "o:", color=GREY, label="pick-up")
    with_last_year = [each.pickup_with_last_year for each in errors]
    axes.plot(days, with_last_year, "o--", color=GREY, label="pick-up with last year")
    axes.plot(days, [each.forecast for each in errors], "o-", color=INK, label="this forecast")
    axes.set_xticks(days)
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_xlabel("Days ahead")
    axes.set_title("Error in nightly occupancy")
    axes.legend(frameon=False)


def _draw_nights(axes: Axes, outcome: Outcome, colours: dict[str, str]) -> None:
    replay = outcome.replay
    count = replay.end + 1 - replay.start
    nights = (replay.start + np.arange(replay.nights))[:count].astype("datetime64[D]")
    kept = replay.log.is_kept
    wanted = replay.occupancy(kept & (replay.is_held | replay.is_request)).sum(axis=0)[:count]
    axes.fill_between(nights, wanted, color=_PALE, alpha=0.5, linewidth=0, label="the real hotel")
    for name, accepted in reversed(list(outcome.accepted.items())):
        rooms = replay.occupancy(kept & accepted).sum(axis=0)[:count]
        axes.plot(nights, rooms, color=colours[name], linewidth=1, label=name.replace("$", r"\$"))
    axes.axhline(
        replay.capacity.sum(), color="black", linestyle="--", linewidth=0.8, label="capacity"
    )
    locator = AutoDateLocator()  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.set_ylim(bottom=0)
    axes.margins(x=0)
    axes.set_title("Rooms occupied, with those booked before the start")
    axes.legend(frameon=False, loc="lower right", ncols=len(colours) + 2)
