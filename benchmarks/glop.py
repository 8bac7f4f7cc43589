"""OR-Tools' GLOP as a second baseline: a new model each sample. Needs the `benchmarks` group."""

import subprocess
import sys
from time import process_time

import numpy as np
from scipy import sparse

from benchmarks.airline import airline
from bidprice import Problem

#: The samples of a default run, to which the time is scaled.
SAMPLES = 128
#: Only so many are solved, and the rest are taken to be as slow.
SOLVED_SAMPLES = 3


def seconds(problem: Problem) -> float:
    """The processor time that GLOP would take for the samples of one run."""
    from ortools.linear_solver.python import model_builder_helper as glop

    started = process_time()
    rng = np.random.default_rng(0)
    paths = problem.network.paths
    legs = len(problem.seats)
    usage = sparse.csr_matrix((np.ones(len(paths.legs)), (paths.legs, paths.products)))
    for _ in range(SOLVED_SAMPLES):
        demand = rng.poisson(problem.expected).astype(float)
        model = glop.ModelBuilderHelper()
        solver = glop.ModelSolverHelper("glop")
        model.fill_model_from_sparse_data(
            np.zeros_like(demand),
            demand,
            problem.network.fares,
            np.full(legs, -np.inf),
            problem.seats.astype(float),
            usage,
        )
        model.set_maximize(True)
        solver.set_solver_specific_parameters("use_dual_simplex: true")
        solver.solve(model)
        assert solver.status() == glop.SolveStatus.OPTIMAL
        solver.dual_values()
    return (process_time() - started) * SAMPLES / SOLVED_SAMPLES


if __name__ == "__main__":
    for legs in (100, 1000):
        theirs = seconds(airline(legs))
        code = f"from benchmarks.speed import *; ours(airline(260)); print(ours(airline({legs})))"
        done = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
        mine = float(done.stdout)
        print(
            f"{legs:,} legs: GLOP {theirs:.3g} s, bidprice {mine:.3g} s, ratio {theirs / mine:.1f}"
        )
