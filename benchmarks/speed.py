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
from bidprice.solvers.allocation.allocation import Allocation
from bidprice.solvers.allocation.choose import allocator

#: The samples of a default run.
SAMPLES = 128
#: A baseline on a large network solves only so many, and the rest are taken to be as slow.
LARGE_SAMPLES = 12
#: The products above which a network counts as large.
_LARGE_PRODUCTS = 100_000
#: The samples that are stratified together.
_BLOCK_SIZE = 8
#: Keeps rounding from taking a sum of probabilities over 1, or a variance down to its mean.
_ROUNDING_MARGIN = 1e-9
#: Stands in for a mean of 0 in a division.
_MIN_MEAN = 1e-12


def usage(problem: Problem) -> sparse.csc_array:
    """The matrix of legs by products, with a 1 where a product uses a leg."""
    paths = problem.network.paths
    shape = (len(problem.seats), len(problem.in_play))
    return sparse.csc_array((np.ones(len(paths.legs)), paths.legs, paths.starts), shape)


def independent_sampler(problem: Problem, rng: np.random.Generator) -> Callable[[], Floats]:
    """A function that draws one plain sample of each product's demand."""
    demand = problem.demand
    if isinstance(demand, PeriodDemand):
        return _period_sampler(demand, len(problem.in_play), rng)
    assert isinstance(demand, TotalDemand)
    return _total_sampler(demand, rng)


def _period_sampler(
    demand: PeriodDemand, products: int, rng: np.random.Generator
) -> Callable[[], Floats]:
    """Draws a request for each period. The last outcome is that none comes, and is dropped."""
    if demand.span == 1:
        cumulative = demand.probabilities.cumsum(axis=1)

        def draw() -> Floats:
            outcomes = (cumulative < rng.random((len(cumulative), 1))).sum(axis=1)
            return np.bincount(outcomes, minlength=products + 1)[:-1].astype(float)

        return draw
    no_request = np.zeros(len(demand.probabilities))  # numpy gives it what the others leave.
    probabilities = np.column_stack([demand.probabilities * (1 - _ROUNDING_MARGIN), no_request])
    return lambda: rng.multinomial(demand.span, probabilities).sum(axis=0)[:-1].astype(float)


def _total_sampler(demand: TotalDemand, rng: np.random.Generator) -> Callable[[], Floats]:
    """Draws totals that are gamma, Poisson, or else negative binomial."""
    mean = demand.mean
    dispersion = demand.variance / np.maximum(mean, _MIN_MEAN)
    if (demand.distribution == Distribution.GAMMA).all():
        return lambda: rng.gamma(mean / dispersion, dispersion)
    if demand.memoryless:
        return lambda: rng.poisson(mean).astype(float)
    excess = np.maximum(dispersion - 1, _ROUNDING_MARGIN)
    return lambda: rng.poisson(rng.gamma(mean / excess, excess)).astype(float)


def one_model(problem: Problem) -> float:
    """Seconds for one highspy model whose bounds change between samples."""
    started = process_time()
    count = len(problem.in_play)
    draw = independent_sampler(problem, np.random.default_rng(0))
    highs = plain.model(
        problem.network.fares, problem.expected, usage(problem), problem.seats.astype(float)
    )
    columns = np.arange(count, dtype=np.int32)
    zeros = np.zeros(count)
    total = np.zeros(len(problem.seats))
    marks = []
    for _ in range(LARGE_SAMPLES if count > _LARGE_PRODUCTS else SAMPLES):
        highs.changeColsBounds(count, columns, zeros, draw())  # type: ignore[arg-type]
        plain.optimum(highs)
        total += highs.getSolution().row_dual
        marks.append(process_time())
    first = marks[0] - started
    others = (marks[-1] - marks[0]) * (SAMPLES - 1) / (len(marks) - 1)
    return first + others


def ours(problem: Problem) -> float:
    """Seconds for bidprice's randomized LP on the same number of samples."""
    # Copies, so that nothing worked out in an earlier turn is reused.
    fresh = replace(problem, demand=replace(problem.demand))  # type: ignore[type-var]
    started = process_time()
    optimize(fresh, samples=SAMPLES)
    return process_time() - started


def _cases() -> Iterator[tuple[str, Callable[[], Problem], int]]:
    """Each network's name, how to make it, and the turns over which the median time is taken."""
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
    """Runs the GLOP baseline in a process of its own, since OR-Tools brings another HiGHS."""
    subprocess.run([sys.executable, "-m", "benchmarks.glop"], check=True)


def stratification() -> None:
    """How many independent samples our stratified ones are worth.

    The gain is the variance of a mean of independent duals, over that of a block's mean.
    """
    rows = []
    for name, make, _ in list(_cases())[1:5]:
        problem = make()
        program = allocator(Allocation.of(problem), integral=problem.demand.integral)
        blocks = 24 if len(problem.seats) > 100 else 400
        by_block = []
        for block in range(blocks):
            samples = sample_block(problem.demand, 0, _BLOCK_SIZE, 0, block)
            by_block.append([program.price(demand).duals for demand in samples])
        duals = np.array(by_block)
        # Across blocks, the samples in any one place are independent.
        sample_variance = duals.var(axis=0, ddof=1).mean(axis=0).sum()
        block_mean_variance = duals.mean(axis=1).var(axis=0, ddof=1).sum()
        gain = sample_variance / (_BLOCK_SIZE * block_mean_variance)
        rows.append((name, f"{SAMPLES * gain:.0f}"))
    table(("Network", f"Independent samples as accurate as our {SAMPLES}"), rows)


if __name__ == "__main__":
    main(small, large, glop, stratification)
