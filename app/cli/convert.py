"""`bidprice convert`."""

from app.cli import display
from app.cli.flags import AlwaysJson, ProblemPath


def convert(path: ProblemPath, _json: AlwaysJson = True) -> None:
    """Check a problem and print it as JSON."""
    from app.formats.documents import plain
    from app.formats.reading import read_problem

    checked = read_problem(path)
    display.warn(checked.warnings)
    display.print_json(plain(checked.document))
