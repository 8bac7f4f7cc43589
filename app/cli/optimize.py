"""`bidprice optimize`: bid prices for a problem file, with no service."""

from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Annotated, Any

import numpy as np
import typer

from app.cli import display
from app.cli.flags import AsJson, MethodName, ProblemPath, Workers, with_file_flags, with_run_flags
from app.cli.importing import ImportFlags, load, with_import_flags
from app.formats.options import OptionFields
from app.formats.tabular.hints import Hints
from bidprice.controls.base import Control, State
from bidprice.errors import InputError
from bidprice.methods.registry import DEFAULT_METHOD, Setup
from bidprice.model.clock import SECONDS_PER_DAY
from bidprice.model.loads import Holdings, LegCounts, Loads
from bidprice.model.problem import Problem


@with_file_flags
@with_run_flags
@with_import_flags()
def optimize(
    path: ProblemPath,
    method: MethodName = DEFAULT_METHOD,
    workers: Workers = 1,
    tables: Annotated[
        bool,
        typer.Option("--tables", help="With --json, add each leg's prices by time and seats left."),
    ] = False,
    as_json: AsJson = False,
    *,
    flags: ImportFlags,
    fields: OptionFields,
    hints: Hints,
) -> None:
    """Compute bid prices, with no service.

    With --capacity, PROBLEM lists a hotel's reservations.
    """
    from app.cli.local import carry_out_here
    from app.formats.results import describe

    if tables and not as_json:
        raise InputError.at("--tables", "needs --json")
    checked, problem, fields = load(path, fields, hints, flags)
    setup = Setup.of(problem, method, fields.options())
    plan = setup.plan(problem)
    started = perf_counter()
    solution = carry_out_here(plan, workers)
    seconds = perf_counter() - started

    result = describe(problem, setup, solution, seconds, checked.warnings + setup.warnings)
    display.warn(result.warnings)
    document = result.model_dump(mode="json")
    if tables:
        state_at = _states(problem, solution.control)
        for position, leg in enumerate(document["legs"]):
            leg.update(_price_table(problem, solution.control, state_at, position))
    show = display.print_json if as_json else display.print_result
    show(document)


def _states(problem: Problem, control: Control) -> Callable[[float], State]:
    """Gives the state at any time, if no more is sold or cancelled until then."""
    sales = problem.sales
    limits = control.overbooking_limits
    if limits is None:
        remaining = np.where(problem.departed, 0, sales.remaining).tolist()
        return partial(State, remaining)
    network = problem.network
    holdings = Holdings.of(network, problem.clock, sales)
    capacity = np.where(problem.departed, 0, sales.capacity)
    counts = LegCounts(capacity.tolist(), sales.booked.tolist(), network.max_authorized.tolist())
    return lambda time: State.of(Loads(limits, holdings, counts, time), time)


def _price_table(
    problem: Problem, control: Control, state_at: Callable[[float], State], leg: int
) -> dict[str, Any]:
    """A leg's prices by time and seats left, as the fields to add to its result.

    `table` has a row for each period, or else for each of the times in `table_days_prior`.
    """
    clock = problem.clock
    fields: dict[str, Any] = {}
    if clock.in_periods:
        times = [float(period) for period in range(int(clock.length))]
    else:
        times = control.reading_times(leg) or [problem.time]
        departures = problem.network.departures
        end = clock.length
        if departures is not None and clock.start is not None:
            end = (departures.item(leg) - clock.start) / SECONDS_PER_DAY
        fields["table_days_prior"] = [end - time for time in times]
    seats = state_at(problem.time).remaining[leg]
    fields["table"] = [control.price_curve(leg, seats, state_at(time)) for time in times]
    return fields
