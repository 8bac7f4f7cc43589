"""`bidprice convert`: check a problem, and write it as JSON or as tables."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli import display
from app.cli.flags import AlwaysJson, ProblemPath, kind_of_output, with_file_flags
from app.formats.tabular.hints import Hints


@with_file_flags
def convert(
    path: ProblemPath,
    output: Annotated[
        Path | None, typer.Option(help="Write its tables to this .xlsx or .zip file instead.")
    ] = None,
    _json: AlwaysJson = True,
    *,
    hints: Hints,
) -> None:
    """Check a problem and print it as JSON."""
    from app.formats.documents import plain
    from app.formats.reading import read_problem
    from app.formats.spreadsheet import book
    from app.formats.tabular.problem import as_tables

    kind = output and kind_of_output(output, "xlsx", "zip")
    checked = read_problem(path, hints)
    display.warn(checked.warnings)
    if output and kind:
        display.write_file(output, [book(kind, as_tables(plain(checked.document)))])
    else:
        display.print_json(plain(checked.document))
