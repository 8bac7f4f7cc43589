"""The list of commands, and what each kind of failure prints and exits with."""

import sys
from typing import Annotated

import typer

from app.cli import (
    backtest,
    convert,
    demo,
    forecast,
    generate,
    history,
    hurdles,
    imports,
    keys,
    maintenance,
    optimize,
    push,
    service,
    simulate,
)
from app.cli.display import complain
from bidprice import __version__
from bidprice.errors import InputError, SolverError

# Exit statuses.
SOLVER_FAILED = 1
BAD_INPUT = 2

cli = typer.Typer(
    name="bidprice", no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)
_with_the_service = cli.command(rich_help_panel="With the service")
_with_the_service(demo.demo)
_with_the_service(service.serve)
_with_the_service(service.worker)
_with_the_service(push.push)
_with_the_service(history.history)
_with_the_service(hurdles.hurdles)
_on_the_database = cli.command(rich_help_panel="On the database")
_on_the_database(maintenance.migrate)
_on_the_database(maintenance.prune)
_on_the_database(maintenance.backup)
cli.add_typer(keys.cli, name="keys", rich_help_panel="On the database")
_on_files = cli.command(rich_help_panel="On files")
_on_files(optimize.optimize)
_on_files(simulate.simulate)
_on_files(backtest.backtest)
_on_files(forecast.forecast)
_on_files(convert.convert)
cli.add_typer(imports.cli, name="import", rich_help_panel="On files")
cli.add_typer(generate.cli, name="generate", rich_help_panel="On files")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"bidprice {__version__}")
        raise typer.Exit


@cli.callback()
def _(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Bid prices and availability for networks of flights, trains or room nights."""


def main() -> None:
    try:
        cli()
    except InputError as error:
        for fault in error.faults:
            complain(str(fault))
        sys.exit(BAD_INPUT)
    except SolverError as error:
        complain(str(error))
        sys.exit(SOLVER_FAILED)
