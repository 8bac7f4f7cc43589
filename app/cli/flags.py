"""Arguments and flags that several commands share."""

import inspect
import os
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

from app.formats.base import Document
from app.formats.options import MomentFields, OptionFields, describe_option
from app.formats.tabular.hints import Hints
from bidprice.errors import InputError
from bidprice.methods.options import OPTIONS
from bidprice.methods.registry import METHODS

Command: TypeAlias = Callable[..., None]

#: The highest TCP port.
MAX_PORT = 65535
#: The port that the service listens on, and that commands look for it on, unless told otherwise.
DEFAULT_PORT = 8000
#: Above any likely count of cores, so that only a slip of the keyboard is refused.
MAX_WORKERS = 256

ProblemPath = Annotated[
    Path,
    typer.Argument(
        metavar="PROBLEM", help="A JSON, Topaloglu or xlsx file, or a folder or zip of CSV files."
    ),
]
MethodName = Annotated[str, typer.Option(help=f"One of {', '.join(METHODS)}.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
#: Lets `--json` be given to a command that prints nothing else.
AlwaysJson = Annotated[bool, typer.Option("--json", hidden=True)]
Workers = Annotated[int, typer.Option(min=1, max=MAX_WORKERS, help="Processes to solve on.")]
ChartPath = Annotated[
    Path | None, typer.Option(help="Draw the result into a .png, .svg or .pdf file.")
]
Host = Annotated[str, typer.Option(help="The address to listen on.")]


def cores() -> int:
    """The number of cores that this process may use, which can be fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def as_flag(path: Sequence[str | int]) -> str:
    """The flag that sets a field, such as `--days-prior` for `days_prior`, to name in a fault."""
    return f"--{path[0]}".replace("_", "-").replace("--methods", "--method")


def kind_of_output(path: Path, *kinds: str) -> str:
    """The extension of an output file. Raises InputError unless it is one of `kinds`."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in kinds:
        raise InputError.at("--output", f"must end in .{' or .'.join(kinds)}")
    return kind


def check_output_path(flag: str, path: Path | None, *kinds: str) -> None:
    """Refuses a file that could not be written, before a long job is spent on it."""
    if path and (path.suffix.lower().lstrip(".") not in kinds or not path.parent.is_dir()):
        raise InputError.at(flag, f"must end in .{', .'.join(kinds)}, in a folder that exists")


def optional_flag(name: str, kind: type, text: str | None, panel: str) -> inspect.Parameter:
    """An optional flag, as the parameter that Typer would find in a command's signature.

    Even a switch is None unless it is given, so that the problem decides: frat5 implies
    `--fare-families`, which only `--no-fare-families` turns off.
    """
    option = typer.Option(help=text, rich_help_panel=panel)
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _option_help(name: str) -> str:
    """An option's description and any choices, which the API's spec lists but a flag would not."""
    choices = OPTIONS[name].choices
    return describe_option(name) + (f" One of {', '.join(choices)}." if choices else "")


def with_flags(
    into: str, model: type[Document], flags: Sequence[inspect.Parameter]
) -> Callable[[Command], Command]:
    """Gives a command some flags, which it receives checked, as the one parameter `into`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gathered(**arguments: Any) -> None:
            from app.formats.reading import validate

            given = {flag.name: arguments.pop(flag.name) for flag in flags}
            given = {name: value for name, value in given.items() if value is not None}
            command(**arguments, **{into: validate(model, given, as_flag)})

        signature = inspect.signature(command)
        parameters = [
            *(each for each in signature.parameters.values() if each.name != into),
            *flags,
        ]
        gathered.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        gathered.__annotations__ = {each.name: each.annotation for each in parameters}
        return gathered

    return decorate


_OPTION_FLAGS = [
    optional_flag(name, each.kind, _option_help(name), "Options") for name, each in OPTIONS.items()
]
with_option_flags = with_flags("fields", OptionFields, _OPTION_FLAGS)
with_run_flags = with_flags(
    "fields",
    OptionFields,
    [
        *_OPTION_FLAGS,
        *(
            optional_flag(name, kind, MomentFields.model_fields[name].description, "Moment")
            for name, kind in (("at", str), ("period", int), ("days_prior", float))
        ),
    ],
)
with_file_flags = with_flags(
    "hints",
    Hints,
    [
        optional_flag(name, str, each.description, "Reading tables")
        for name, each in Hints.model_fields.items()
    ],
)
