"""`bidprice import`: make a problem from another system's export."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli import display
from app.cli.convert import print_or_save
from app.cli.flags import AlwaysJson, kind_of_output, with_file_flags
from app.cli.importing import ExportPath, ImportFlags, read, with_import_flags
from app.formats.tabular.hints import Hints
from bidprice.errors import InputError

cli = typer.Typer(help="Make a problem from another system's export.", no_args_is_help=True)


@cli.command()
@with_file_flags
@with_import_flags()
def reservations(
    path: ExportPath,
    output: Annotated[
        Path | None, typer.Option(help="Write it to this .json, .xlsx or .zip file instead.")
    ] = None,
    _json: AlwaysJson = True,
    *,
    flags: ImportFlags,
    hints: Hints,
) -> None:
    """Print the dated problem that an export of reservations gives, with its forecast."""
    if not (flags.capacity or flags.snapshot):
        raise InputError.at("--capacity", "give a hotel's rooms, or for journeys give --snapshot")
    if output:
        kind_of_output(output, "json", "xlsx", "zip")
    checked = read(path, hints, flags)
    print_or_save(checked, output)
    snapshot = checked.document.snapshot
    held = sum(product.booked for product in snapshot.products)
    requests = sum(entry.mean or 0 for entry in checked.document.forecast.demand or [])
    display.tell(
        f"As of {snapshot.as_of:%Y-%m-%dT%H:%MZ}: {len(snapshot.legs):,} legs and "
        f"{len(snapshot.products):,} products. Reservations held: {held:,}. "
        f"Requests to come: {requests:,.0f}."
    )
