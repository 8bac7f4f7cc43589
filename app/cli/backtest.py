"""`bidprice backtest`: what each method would have earned on a hotel's real reservations."""

from pathlib import Path
from textwrap import fill
from typing import Annotated

import typer

from app.cli import display
from app.cli.flags import (
    AsJson,
    ChartPath,
    as_flag,
    check_output_path,
    with_file_flags,
    with_option_flags,
)
from app.cli.importing import ExportPath, ImportFlags, faults_at_flags, with_import_flags
from app.formats.options import OptionFields
from app.formats.simulations import FIRST_COME
from app.formats.tabular.hints import Hints
from app.reservations.models import Backtest, Period
from bidprice.errors import InputError

#: The method that earns most on a hotel, since its prices follow the rooms left between runs.
_DEFAULT_METHOD = "dp"
_LINE_LENGTH = 80


@with_file_flags
@with_option_flags
@with_import_flags(but=("as_of", "snapshot"))
def backtest(
    path: ExportPath,
    start: Annotated[str, typer.Option(help="Replay the reservations made from this date on.")],
    end: Annotated[
        str | None, typer.Option(help="And up to this date.", show_default="the last")
    ] = None,
    every: Annotated[int, typer.Option(help="The days from one run to the next.")] = 7,
    method: Annotated[
        list[str] | None,
        typer.Option(
            help="Repeat it to compare. Options for one alone follow its name: dp:duals=dlp.",
            show_default=_DEFAULT_METHOD,
        ),
    ] = None,
    decisions: Annotated[
        Path | None, typer.Option(help="Write each request's fate to this .csv file.")
    ] = None,
    chart: ChartPath = None,
    as_json: AsJson = False,
    *,
    flags: ImportFlags,
    fields: OptionFields,
    hints: Hints,
) -> None:
    """Replay a hotel's reservations under each method, with only what was known on the day."""
    from app.formats.reading import files_at, validate
    from app.formats.spreadsheet import csv_pieces
    from app.reservations import backtest as backtesting

    if not flags.capacity:
        raise InputError.at("--capacity", "give the rooms of the hotel to replay")
    period = validate(Period, {"start": start, "end": end, "every": every}, as_flag)
    check_output_path("--chart", chart, "png", "svg", "pdf")
    check_output_path("--decisions", decisions, "csv")
    methods = method or [_DEFAULT_METHOD]
    with display.progress_bar() as show, faults_at_flags("start", "end"):
        show("Reading", 0)
        how = flags.importing(hints)
        outcome = backtesting.backtest(
            files_at(path), hints, how, period, methods, fields.options(), show
        )

    report = outcome.report
    display.warn(report.warnings)
    if as_json:
        display.print_json(report.model_dump(mode="json"))
    else:
        _print_report(report, rooms=sum(how.rooms().values()))
    if decisions:
        display.write_file(decisions, csv_pieces(outcome.decisions()), "--decisions")
    if chart:
        from app.reservations.chart import backtest_figure

        display.save_chart(backtest_figure(outcome), chart)


def _print_report(report: Backtest, rooms: int) -> None:
    display.say(
        f"{report.requests:,} reservations made from {report.start} to {report.end}, replayed for "
        f"{rooms:,} rooms with {report.runs:,} runs.\n"
    )
    _print_revenue(report)
    display.say(
        f"\n{FIRST_COME} is first come, first served. A denied night costs {report.denied_cost:,g}."
    )
    if report.forecast_errors:
        display.say("\nThe error in forecasts of each night's occupancy:\n")
        _print_errors(report)
    display.say(f"\n{fill(report.caveat, _LINE_LENGTH)}")
    display.say(f"The real hotel's fullest night had {report.fullest_night:,} rooms occupied.")
    display.say(f"It took {report.seconds:.0f} s.")


def _print_revenue(report: Backtest) -> None:
    first_come = next(each.revenue for each in report.results if each.method == FIRST_COME)
    rows = [
        (
            each.method,
            f"{each.revenue:,.0f}",
            f"{each.revenue / first_come - 1:+.2%}" if first_come else "-",
            "-" if each.share_of_hindsight is None else f"{each.share_of_hindsight:.2%}",
            f"{each.room_nights:,}",
            f"{each.denied:,}",
        )
        for each in report.results
    ]
    gain = f"{report.hindsight / first_come - 1:+.2%}" if first_come else "-"
    rows.append(("hindsight", f"{report.hindsight:,.0f}", gain, "", "", ""))
    columns = ("Method", "Revenue", f"Over {FIRST_COME}", "Of hindsight", "Room nights", "Denied")
    display.print_table(columns, rows)


def _print_errors(report: Backtest) -> None:
    rows = (
        (
            str(each.days_ahead),
            f"{each.forecast:.1%}",
            f"{each.pickup:.1%}",
            f"{each.pickup_with_last_year:.1%}",
        )
        for each in report.forecast_errors
    )
    columns = ("Days ahead", "This forecast", "Pick-up", "Pick-up with last year")
    display.print_table(columns, rows, text_columns=0)
