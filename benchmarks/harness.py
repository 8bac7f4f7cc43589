"""What the benchmarks share: their command line, their processes and their tables."""

import argparse
import multiprocessing
import resource
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from time import process_time
from typing import Any, TypeVar

import numpy as np

from app.cli.flags import cores
from app.formats.simulations import SimulationFields, set_up
from benchmarks import data
from bidprice import Problem, optimize
from bidprice.arrays import Floats
from bidprice.methods.solution import Estimate
from bidprice.plan import carry_out
from bidprice.simulation import simulate
from bidprice.simulation.experiment import Outcome

T = TypeVar("T")


def main(*parts: Callable[[], None]) -> None:
    """Runs the parts that the command line names, or else all."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(by_name)}")
    for name in parser.parse_args().parts or by_name:
        if name not in by_name:
            parser.error(f"{name} is not one of {', '.join(by_name)}")
        print(f"\n## {name}\n", flush=True)
        by_name[name]()


def in_parallel(work: Callable[..., T], *arguments: Iterable[Any], workers: int = 0) -> list[T]:
    """`map` on new processes: so many, or else one a core."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(workers or cores(), context) as pool:
        return list(pool.map(work, *arguments))


def fresh_cost(document: dict[str, Any], method: str, **options: Any) -> tuple[float, float]:
    """A run's seconds of processor time, and the peak megabytes of the new process that made it."""
    return in_parallel(_cost, [document], [method], [options], workers=1)[0]


def _cost(document: dict[str, Any], method: str, options: dict[str, Any]) -> tuple[float, float]:
    optimize(Problem.from_arrays([1, 1], [[0, 1]], [1], [1]), method)  # Loads the kernels.
    problem = data.compiled(document)
    started = process_time()
    optimize(problem, method, **options)
    seconds = process_time() - started
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def play(problem: Problem, methods: Sequence[str], **fields: Any) -> Outcome:
    """Simulates the methods on the same departures. `fields` are those of a simulation request."""
    setups, experiment, _ = set_up(problem, SimulationFields(methods=list(methods), **fields))
    return carry_out(simulate.plan(problem, setups, experiment))


def bound(problem: Problem, method: str, **options: Any) -> Estimate:
    """The upper bound on revenue that a method gives."""
    estimate = optimize(problem, method, **options).upper_bound
    assert estimate is not None
    return estimate


def mean(values: Floats) -> Estimate:
    """The mean of independent values, with its standard error."""
    return Estimate(float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values))))


def average(estimates: Iterable[Estimate]) -> Estimate:
    """The mean of estimates that are independent of each other, with its standard error."""
    values, errors = np.array(list(estimates)).T
    return Estimate(float(values.mean()), float(np.linalg.norm(errors) / len(errors)))


def percent(estimate: Estimate, sign: str = "") -> str:
    return f"{100 * estimate.value:{sign}.2f}% ± {100 * estimate.std_error:.2f}"


def amount(estimate: Estimate) -> str:
    return f"{estimate.value:,.0f} ± {estimate.std_error:,.0f}"


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a table in Markdown, as the docs have it."""
    for row in (columns, ["---"] * len(columns), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
