"""`bidprice forecast`: estimate demand from past bookings."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli import display
from app.cli.flags import AsJson, as_flag, with_file_flags
from app.forecasting.models import Estimation
from app.formats.tabular.hints import Hints
from app.runtime.clock import utc_now


def _help(field: str) -> str | None:
    return Estimation.model_fields[field].description


@with_file_flags
def forecast(
    path: Annotated[
        Path, typer.Argument(metavar="HISTORY", help="A CSV, xlsx or zip file of past bookings.")
    ],
    half_life: Annotated[
        float | None, typer.Option(help="Halve a departure's weight with every so many later ones.")
    ] = None,
    unconstrain: Annotated[
        bool, typer.Option(help="Recover the demand of closed intervals.")
    ] = True,
    days_prior: Annotated[
        float | None, typer.Option(help="Forecast only the demand from this day on.")
    ] = None,
    cumulative: Annotated[bool, typer.Option("--cumulative", help=_help("cumulative"))] = False,
    missing: Annotated[str | None, typer.Option(help=_help("missing"))] = None,
    departure: Annotated[str | None, typer.Option(help=_help("departure"))] = None,
    snapshot: Annotated[
        Path | None, typer.Option(help="Forecast this problem's or snapshot's products, by series.")
    ] = None,
    event: Annotated[list[str] | None, typer.Option(help=_help("event"))] = None,
    events: Annotated[
        Path | None, typer.Option(help="A table of events, with the columns name, first and last.")
    ] = None,
    as_json: AsJson = False,
    *,
    hints: Hints,
) -> None:
    """Estimate a forecast from the bookings of past departures.

    The columns are departure, product, days_prior, bookings and closed. If departures are dates, a
    forecast for a date allows for its weekday, season and trend.
    """
    from app.forecasting.estimation import forecast_from
    from app.forecasting.events import listed_in
    from app.formats.compile import compile_network
    from app.formats.reading import files_at, snapshot_in, validate

    given = {
        "half_life": half_life,
        "unconstrain": unconstrain,
        "days_prior": days_prior,
        "cumulative": cumulative,
        "missing": missing,
        "departure": departure,
        "event": (event or []) + (listed_in(files_at(events), hints) if events else []),
    }
    estimation = validate(Estimation, given, as_flag)
    with display.progress_bar() as show:
        show("Estimating", 0)
        served = None
        if snapshot:
            counted = snapshot_in(files_at(snapshot), hints)
            served = (compile_network(counted), counted.as_of or utc_now())
        document, warnings = forecast_from(files_at(path), hints, estimation, served)
    display.warn(warnings)
    if as_json:
        display.print_json(document)
    else:
        _print_demand(document["demand"])


def _print_demand(entries: list[dict[str, Any]]) -> None:
    display.print_table(
        ("Product", "Curve", "Mean", "Sd"),
        (
            (
                entry["product"],
                "own" if entry.get("curve") == entry["product"] else entry.get("curve", "-"),
                display.money(entry["mean"]),
                display.money(entry["sd"]),
            )
            for entry in entries
        ),
        text_columns=2,
    )
    display.say("\n--json prints the whole forecast, with its curves.")
