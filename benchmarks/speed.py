"""The randomized LP against hand-written solver loops: docs/performance.md.

Each baseline draws plain independent samples with numpy. Times are of one core, in a process that
has loaded its libraries and kernels already, as a worker has.
"""

import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from time import process_time

import numpy as np
from scipy import sparse

from app.cli.local import load
from app.generators.hub import hub
from benchmarks import data, plain
from benchmarks.airline import airline
from benchmarks.harness import main, table
from bidprice import Problem, optimize
from bidprice.arrays import Floats
from bidprice.demand.base import sample_block
from bidprice.demand.periods import PeriodDemand
from bidprice.demand.totals import Distribution, TotalDemand
from bidprice.model.clock import Moment
from bidprice.solvers.allocation.choose import allocator

SAMPLES = 128
#: A baseline on a large network solves only so many, and the rest are taken to be as slow.
FEW = 12


def usage(problem: Problem) -> sparse.csc_array:
    paths, shape = problem.network.paths, (len(problem.seats), len(problem.in_play))
    return sparse.csc_array((np.ones(len(paths.legs)), paths.legs, paths.starts), shape)


def independent_sampler(problem: Problem, rng: np.random.Generator) -> Callable[[], Floats]:
    demand = problem.demand
    if isinstance(demand, PeriodDemand):
        if demand.span == 1:
            sums, outcomes = demand.probabilities.cumsum(axis=1), len(problem.in_play) + 1
            return lambda: (
                1.0
                * np.bincount((sums < rng.random((len(sums), 1))).sum(axis=1), minlength=outcomes)[
                    :-1
                ]
            )
        chances = np.column_stack(
            [demand.probabilities * (1 - 1e-9), np.zeros(len(demand.probabilities))]
        )
        return lambda: 1.0 * rng.multinomial(demand.span, chances).sum(axis=0)[:-1]
    assert isinstance(demand, TotalDemand)
    mean, ratio = demand.mean, demand.variance / np.maximum(demand.mean, 1e-12)
    if (demand.distribution == Distribution.GAMMA).all():
        return lambda: rng.gamma(mean / ratio, ratio)
    if demand.memoryless:
        return lambda: 1.0 * rng.poisson(mean)
    excess = np.maximum(ratio - 1, 1e-9)
    return lambda: 1.0 * rng.poisson(rng.gamma(mean / excess, excess))


def one_model(problem: Problem) -> float:
    """Seconds for one highspy model whose bounds change between samples."""
    started, count = process_time(), len(problem.in_play)
    draw = independent_sampler(problem, np.random.default_rng(0))
    highs = plain.model(
        problem.network.fares, problem.expected, usage(problem), 1.0 * problem.seats
    )
    columns, zeros, total = (
        np.arange(count, dtype=np.int32),
        np.zeros(count),
        np.zeros(len(problem.seats)),
    )
    marks = []
    for _ in range(FEW if count > 100_000 else SAMPLES):
        highs.changeColsBounds(count, columns, zeros, draw())  # type: ignore[arg-type]
        plain.optimum(highs)
        total += highs.getSolution().row_dual
        marks.append(process_time())
    return marks[0] - started + (marks[-1] - marks[0]) * (SAMPLES - 1) / (len(marks) - 1)


def ours(problem: Problem) -> float:
    # Copies, so that nothing worked out in an earlier turn is reused.
    fresh = replace(problem, demand=replace(problem.demand))  # type: ignore[type-var]
    started = process_time()
    optimize(fresh, samples=SAMPLES)
    return process_time() - started


def _cases() -> Iterator[tuple[str, Callable[[], Problem], int]]:
    two_leg = Path(__file__).parents[1] / "examples" / "two-leg.json"
    yield "two-leg.json", lambda: load(two_leg, Moment())[1], 9
    yield "`generate hub`, 12 × 168", lambda: data.compiled(hub()), 9
    yield (
        "rm_600_8_1.2_4.0, 16 × 144",
        lambda: load(data.folder() / "topaloglu" / "rm_600_8_1.2_4.0.txt", Moment())[1],
        9,
    )
    yield "us25-bison, 226 × 6,797", lambda: load(data.folder() / "us25-bison", Moment())[1], 7
    yield "1,000 × 200,000", lambda: airline(1000), 3
    yield "1,000 × 200,000, gamma", lambda: airline(1000, gamma=True), 1
    yield "5,000 × 1,000,000", lambda: airline(5000), 1
    yield "5,000 × 1,000,000, gamma", lambda: airline(5000, gamma=True), 1


def _compare(cases: list[tuple[str, Callable[[], Problem], int]]) -> None:
    for gamma in (False, True):
        optimize(airline(260, gamma=gamma), samples=4)
    rows = []
    for name, make, turns in cases:
        problem = make()
        theirs, mine = np.median(
            [(one_model(problem), ours(problem)) for _ in range(turns)], axis=0
        )
        rows.append((name, f"{theirs:.3g} s", f"{mine:.3g} s", f"{theirs / mine:.1f}"))
    table(("Legs × products", "One highspy model", "bidprice", "Ratio"), rows)


def small() -> None:
    _compare(list(_cases())[:4])


def large() -> None:
    _compare(list(_cases())[4:])


def glop() -> None:
    """In a process of its own, since OR-Tools brings another copy of HiGHS."""
    subprocess.run([sys.executable, "-m", "benchmarks.glop"], check=True)


def stratification() -> None:
    """From the variance of one sample's duals, over that of a block's mean."""
    rows = []
    for name, make, _ in list(_cases())[1:5]:
        problem = make()
        program, blocks = (
            allocator(problem, whole=problem.demand.whole),
            24 if len(problem.seats) > 100 else 400,
        )
        duals = np.array(
            [
                [
                    program.price(demand).duals
                    for demand in sample_block(problem.demand, 0, 8, 0, block)
                ]
                for block in range(blocks)
            ]
        )
        # Across blocks, the samples in any one place are independent.
        gain = duals.var(axis=0, ddof=1).mean(axis=0).sum() / (
            8 * duals.mean(axis=1).var(axis=0, ddof=1).sum()
        )
        rows.append((name, f"{SAMPLES * gain:.0f}"))
    table(("Network", f"Independent samples as accurate as our {SAMPLES}"), rows)


if __name__ == "__main__":
    main(small, large, glop, stratification)
