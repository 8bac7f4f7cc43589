"""`bidprice optimize`."""

from time import perf_counter
from typing import Annotated

import typer

from app.cli import display
from app.cli.flags import AsJson, MethodName, ProblemPath, with_run_flags
from app.formats.options import OptionFields
from bidprice.methods.registry import DEFAULT_METHOD, Setup


@with_run_flags
def optimize(
    path: ProblemPath,
    method: MethodName = DEFAULT_METHOD,
    workers: Annotated[int, typer.Option(min=1, max=256, help="Processes to solve on.")] = 1,
    as_json: AsJson = False,
    *,
    fields: OptionFields,
) -> None:
    """Compute bid prices, with no service."""
    from app.cli.local import carry_out_here, load
    from app.formats.results import describe

    checked, problem = load(path, fields.moment())
    setup = Setup.of(problem, method, fields.options())
    plan = setup.plan(problem)
    started = perf_counter()
    solution = carry_out_here(plan, workers)
    seconds = perf_counter() - started

    result = describe(problem, setup, solution, seconds, checked.warnings + setup.warnings)
    display.warn(result.warnings)
    show = display.print_json if as_json else display.print_result
    show(result.model_dump(mode="json"))
