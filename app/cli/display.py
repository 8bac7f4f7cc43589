"""What commands print. Results go to standard output and all else to standard error."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from bidprice.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Makes a chart 1,300 pixels wide, which is sharp on a page.
_DPI = 130
#: A bar that has once been full stops its clock, so it is kept just short of full.
_MAX_PROGRESS = 0.999


def _console(*, stderr: bool = False) -> Console:
    # With markup on, an id such as "[red]" would be swallowed.
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def say(text: str = "", style: str = "") -> None:
    _console().print(text, style=style)


def tell(text: str) -> None:
    """Says something beside the results."""
    _console(stderr=True).print(text)


def complain(text: str) -> None:
    _console(stderr=True).print(Text.assemble(("error: ", "bold red"), text))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _console(stderr=True).print(Text.assemble(("warning: ", "yellow"), warning))


def print_json(document: Any) -> None:
    options = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY
    sys.stdout.buffer.write(orjson.dumps(document, option=options))
    sys.stdout.buffer.flush()


def write_file(path: Path, pieces: Iterable[bytes], flag: str = "--output") -> None:
    """Writes a file, which appears whole or not at all. Raises InputError."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with partial.open("wb") as file:
            file.writelines(pieces)
        partial.replace(path)
    except OSError as error:
        raise InputError.at(flag, f"{path}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def save_chart(figure: "Figure", path: Path) -> None:
    """Raises InputError."""
    try:
        figure.savefig(path, dpi=_DPI)
    except OSError as error:
        raise InputError.at("--chart", f"{path}: {error.strerror}") from None


def print_table(
    columns: Sequence[str],
    rows: Iterable[Sequence[str]],
    text_columns: int = 1,
    *,
    last_is_text: bool = False,
) -> None:
    """Prints a table: the first `text_columns` flush left, and the numbers after them right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, column in enumerate(columns):
        is_text = position < text_columns or (last_is_text and position == len(columns) - 1)
        table.add_column(column, justify="left" if is_text else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    _console().print(table, soft_wrap=False)


def money(value: float | None) -> str:
    return "-" if value is None else f"{value:,.2f}"


def instant(value: datetime | None) -> str:
    return "-" if value is None else f"{value:%Y-%m-%d %H:%M:%S}Z"


def estimate(value: float, std_error: float | None) -> str:
    """An amount with its standard error if it has one, such as `1,250.00 ± 3.10`."""
    return money(value) + (f" ± {money(std_error)}" if std_error else "")


def print_result(result: Mapping[str, Any]) -> None:
    """Prints a run's result: its legs, its nests if it has any, and a summary."""
    _print_legs(result["legs"])
    if result["nests"]:
        say()
        _print_nests(result["nests"])
    _print_summary(result)


def _print_legs(legs: Iterable[Mapping[str, Any]]) -> None:
    print_table(
        ("Leg", "Seats left", "Authorised", "Bid price", "Std error"),
        (
            (
                leg["id"],
                f"{leg['remaining']:,}",
                f"{leg['authorized']:,}",
                money(leg["bid_price"]),
                money(leg["std_error"]),
            )
            for leg in legs
        ),
    )


def _print_nests(nests: Iterable[Mapping[str, Any]]) -> None:
    rows = (
        (
            " ".join(nest["legs"]),
            " ".join(f"{fare:.0f}" for fare in nest["fares"]),
            " ".join(map(str, nest["protection"])),
            f"{nest['seats']:,}",
        )
        for nest in nests
    )
    print_table(("Legs", "Fares", "Protection", "Seats"), rows, text_columns=3)


def _print_summary(result: Mapping[str, Any]) -> None:
    samples = f" on {result['samples']:,} samples" if result["samples"] else ""
    say(f"\n{result['method']}{samples} took {result['seconds']:.2f} s.")
    if result["mip_gap"] is not None:
        say(f"Its MIP came within {result['mip_gap']:.2%} of the bound.")
    if bound := result["upper_bound"]:
        say(f"Expected revenue is at most {estimate(bound['value'], bound['std_error'])}.")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A progress bar, as a function that takes what is being done and the fraction done."""
    console = _console(stderr=True)
    label = TextColumn("{task.description}", markup=False)
    columns = (label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=1.0)

        def show(description: str, done: float) -> None:
            bar.update(task, description=description, completed=min(done, _MAX_PROGRESS))

        yield show
