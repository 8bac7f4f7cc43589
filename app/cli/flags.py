"""Arguments and flags that several commands share."""

import inspect
import os
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from app.formats.options import MomentFields, OptionFields, describe_option
from bidprice.methods.options import OPTIONS
from bidprice.methods.registry import METHODS

ProblemPath = Annotated[
    Path,
    typer.Argument(
        metavar="PROBLEM", help="A JSON file, a Topaloglu text file, or a folder of CSV files."
    ),
]
MethodName = Annotated[str, typer.Option(help=f"One of {', '.join(METHODS)}.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
#: Lets `--json` be given to a command that prints nothing else.
AlwaysJson = Annotated[bool, typer.Option("--json", hidden=True)]
Workers = Annotated[int, typer.Option(min=1, max=256, help="Processes to solve on.")]
Host = Annotated[str, typer.Option(help="The address to listen on.")]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def as_flag(path: Sequence[str | int]) -> str:
    return f"--{path[0]}".replace("_", "-").replace("--methods", "--method")


def _flags() -> list[inspect.Parameter]:
    moments = {"at": str, "period": int, "days_prior": float}
    declared = [
        *(
            (name, option.kind, describe_option(name), "Options")
            for name, option in OPTIONS.items()
        ),
        *(
            (name, kind, MomentFields.model_fields[name].description, "Moment")
            for name, kind in moments.items()
        ),
    ]
    return [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, typer.Option(help=text, rich_help_panel=panel)],
        )
        for name, kind, text, panel in declared
    ]


def with_run_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command a flag for each option and moment, gathered into its `fields` parameter."""
    flags = _flags()

    @wraps(command)
    def gathered(**arguments: Any) -> None:
        from app.formats.reading import validate

        given = {flag.name: arguments.pop(flag.name) for flag in flags}
        fields = validate(OptionFields, given, as_flag)
        command(**arguments, fields=fields)

    signature = inspect.signature(command)
    own = [parameter for name, parameter in signature.parameters.items() if name != "fields"]
    parameters = [*own, *flags]
    gathered.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered
