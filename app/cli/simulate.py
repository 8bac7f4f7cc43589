"""`bidprice simulate`: compare methods on simulated departures, with no service."""

from pathlib import Path
from time import perf_counter
from typing import Annotated

import typer

from app.cli import display
from app.cli.flags import (
    AsJson,
    ChartPath,
    ProblemPath,
    Workers,
    as_flag,
    check_output_path,
    with_file_flags,
    with_run_flags,
)
from app.formats.options import OptionFields
from app.formats.simulations import FIRST_COME, Mean, Report, SimulationFields, report, set_up
from app.formats.tabular.hints import Hints
from bidprice.errors import InputError
from bidprice.methods.registry import DEFAULT_METHOD


def _described(field: str) -> str | None:
    return SimulationFields.model_fields[field].description


@with_file_flags
@with_run_flags
def simulate(
    path: ProblemPath,
    method: Annotated[
        list[str] | None,
        typer.Option(
            help=f"Repeat it to compare. {_described('methods')}", show_default=DEFAULT_METHOD
        ),
    ] = None,
    replications: Annotated[int, typer.Option(help=_described("replications"))] = 100,
    resolves: Annotated[int | None, typer.Option(help=_described("resolves"))] = None,
    daily: Annotated[bool, typer.Option("--daily", help=_described("daily"))] = False,
    history: Annotated[int | None, typer.Option(help=_described("history"))] = None,
    buy_down: Annotated[bool, typer.Option("--buy-down", help=_described("buy_down"))] = False,
    forecast: Annotated[
        list[Path] | None,
        typer.Option(help="A JSON forecast to optimise on, in place of the truth. Repeatable."),
    ] = None,
    chart: ChartPath = None,
    workers: Workers = 1,
    as_json: AsJson = False,
    *,
    fields: OptionFields,
    hints: Hints,
) -> None:
    """Compare what methods earn on the same simulated departures."""
    from app.cli.local import carry_out_here, load, load_belief
    from app.formats.reading import validate
    from bidprice.simulation.simulate import plan

    check_output_path("--chart", chart, "png", "svg", "pdf")
    given = {
        "replications": replications,
        "resolves": resolves,
        "daily": daily,
        "history": history,
        "buy_down": buy_down,
    }
    asked = validate(
        SimulationFields, {**dict(fields), **given, "methods": method or [DEFAULT_METHOD]}, as_flag
    )
    checked, problem = load(path, fields.moment(), hints)
    if forecast and history:
        raise InputError.at("--forecast", "give this or --history, not both")
    believed = [load_belief(each, problem) for each in forecast or []]
    setups, experiment, warnings = set_up(problem, asked, believed)

    labels = asked.methods
    beliefs = None
    if forecast:
        labels = [f"{label} on {each.name}" for label in labels for each in forecast]
        beliefs = believed * len(asked.methods)

    started = perf_counter()
    outcome = carry_out_here(plan(problem, setups, experiment, beliefs), workers)
    seconds = perf_counter() - started
    result = report(labels, setups, experiment, outcome, seconds, checked.warnings + warnings)
    display.warn(result.warnings)
    if as_json:
        display.print_json(result.model_dump(mode="json"))
    else:
        _print_report(result, problem.network.has_no_shows)
    if chart:
        from app.formats.chart import report_figure

        display.save_chart(report_figure(result), chart)


def _amount(figure: Mean) -> str:
    return f"{figure.mean:,.0f}" + (f" ± {figure.std_error:,.0f}" if figure.std_error else "")


def _print_report(result: Report, no_shows: bool) -> None:
    _print_earnings(result, no_shows)
    if no_shows:
        display.say()
        _print_overbooking(result)
    display.say(
        f"\nPerfect hindsight earns {_amount(result.hindsight)}. Each ± is one standard error."
    )
    display.say(f"{FIRST_COME} is first come, first served, which every method should beat.")
    display.say(f"{result.replications:,} departures took {result.seconds:.1f} s.")


def _print_earnings(result: Report, no_shows: bool) -> None:
    display.print_table(
        (
            "Method",
            "Profit" if no_shows else "Revenue",
            f"Over {result.results[0].method}",
            "Of hindsight",
            "Load factor",
            "No purchase",
        ),
        (
            (
                each.method,
                _amount(each.revenue),
                _amount(each.difference),
                "-" if each.share_of_hindsight is None else f"{each.share_of_hindsight:.2%}",
                f"{each.load_factor.mean:.1%}",
                f"{each.no_purchase_share.mean:.1%}",
            )
            for each in result.rows()
        ),
    )


def _print_overbooking(result: Report) -> None:
    rows = (
        (
            each.method,
            f"{each.denied_boardings.mean:.2f}",
            f"{each.service_level.mean:.1%}",
            f"{each.occupancy.mean:.1%}",
        )
        for each in result.rows()
    )
    display.print_table(("Method", "Denied boardings", "Service level", "Occupancy"), rows)
