"""OR-Tools' GLOP as a second baseline: a new model each sample. Needs the `benchmarks` group."""

import subprocess
import sys
from time import process_time

import numpy as np
from scipy import sparse

from benchmarks.airline import airline
from bidprice import Problem

SAMPLES, FEW = 128, 3


def seconds(problem: Problem) -> float:
    from ortools.linear_solver.python import model_builder_helper as glop

    started, rng, paths, legs = (
        process_time(),
        np.random.default_rng(0),
        problem.network.paths,
        len(problem.seats),
    )
    usage = sparse.csr_matrix((np.ones(len(paths.legs)), (paths.legs, paths.products)))
    for _ in range(FEW):
        demand, model, solver = (
            1.0 * rng.poisson(problem.expected),
            glop.ModelBuilderHelper(),
            glop.ModelSolverHelper("glop"),
        )
        model.fill_model_from_sparse_data(
            0 * demand,
            demand,
            problem.network.fares,
            np.full(legs, -np.inf),
            1.0 * problem.seats,
            usage,
        )
        model.set_maximize(True)
        solver.set_solver_specific_parameters("use_dual_simplex: true")
        solver.solve(model)
        assert solver.status() == glop.SolveStatus.OPTIMAL
        solver.dual_values()
    return (process_time() - started) * SAMPLES / FEW


if __name__ == "__main__":
    for legs in (100, 1000):
        theirs = seconds(airline(legs))
        code = f"from benchmarks.speed import *; ours(airline(260)); print(ours(airline({legs})))"
        mine = float(
            subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout
        )
        print(
            f"{legs:,} legs: GLOP {theirs:.3g} s, bidprice {mine:.3g} s, ratio {theirs / mine:.1f}"
        )
