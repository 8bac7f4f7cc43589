"""`bidprice convert`: check a problem, and write it as JSON or as tables."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli import display
from app.cli.flags import AlwaysJson, ProblemPath, kind_of_output, with_file_flags
from app.formats.tabular.hints import Hints

if TYPE_CHECKING:
    from app.formats.reading import CheckedProblem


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
    from app.formats.reading import read_problem

    if output:
        kind_of_output(output, "xlsx", "zip")
    print_or_save(read_problem(path, hints), output)


def print_or_save(checked: "CheckedProblem", output: Path | None) -> None:
    """Prints a problem's warnings, and then the problem: as JSON, or to a file of any kind."""
    from app.formats.documents import plain, to_json
    from app.formats.spreadsheet import book
    from app.formats.tabular.problem import as_tables

    display.warn(checked.warnings)
    if output is None:
        display.print_json(plain(checked.document))
        return
    kind = kind_of_output(output, "json", "xlsx", "zip")
    document = checked.document
    content = to_json(document) if kind == "json" else book(kind, as_tables(plain(document)))
    display.write_file(output, [content])
