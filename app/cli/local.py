"""Working on a problem file with no service: loading it, and carrying out a plan."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from app.cli.display import progress_bar
from app.formats.compile import compile_forecast
from app.formats.moment import demand_of
from app.formats.reading import CheckedProblem, files_at, read_forecast, read_problem
from app.formats.tabular.hints import Hints
from app.runtime.clock import utc_now
from bidprice.arrays import Arrays
from bidprice.errors import Fault, InputError
from bidprice.model.clock import Moment
from bidprice.model.problem import Problem
from bidprice.plan import Plan, Stage, Task, carry_out

T = TypeVar("T")

#: In a child process, the tasks of the stage that it works on.
_tasks: Sequence[Task] = ()


def load(path: Path, moment: Moment, hints: Hints | None = None) -> tuple[CheckedProblem, Problem]:
    """A file as it was read, and its problem at `moment`. Raises InputError."""
    with progress_bar() as show:
        show("Reading", 0)
        checked = read_problem(path, hints)
        return checked, checked.at(moment, utc_now())


def load_belief(path: Path, truth: Problem) -> Problem:
    """A problem as another forecast sees it, on the problem's own time. Raises InputError."""
    try:
        forecast, _ = read_forecast(files_at(path).get(path.name, b""), truth.network, path.name)
    except InputError as error:
        raise InputError(Fault("--forecast", f"{path} cannot be used"), *error.faults) from None
    compiled = compile_forecast(truth.network, forecast)
    periods = truth.clock.length if truth.clock.in_periods else 0
    if compiled.periods != periods:
        raise InputError.at("--forecast", f"{path} must have the problem's periods")
    demand = demand_of(truth.network, compiled, truth.clock)
    return replace(truth, demand=demand, segments=compiled.segments, frat5=compiled.frat5)


def carry_out_here(plan: Plan[T], workers: int) -> T:
    """Runs a plan on so many processes, with a progress bar."""
    with progress_bar() as show:

        def execute(stage: Stage) -> list[Arrays]:
            results: list[Arrays] = []
            show(stage.name, 0)
            for result in _results(stage.tasks, min(workers, len(stage.tasks))):
                results.append(result)
                show(stage.name, len(results) / len(stage.tasks))
            return results

        return carry_out(plan, execute)


def _results(tasks: Sequence[Task], workers: int) -> Iterator[Arrays]:
    """The tasks' results in order, from this process or from so many children."""
    if workers == 1:
        yield from (task() for task in tasks)
        return
    # Each process receives the tasks once, and with them one copy of the problem.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(workers, context, _start_child, (tasks,)) as pool:
        yield from pool.map(_execute, range(len(tasks)))


def _start_child(tasks: Sequence[Task]) -> None:
    global _tasks
    _tasks = tasks
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # On Ctrl-C, end at once and without a traceback.
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """Ends this child when its parent ends, so that a killed command leaves no solver running."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _execute(position: int) -> Arrays:
    return _tasks[position]()
