"""Programs as their papers write them: the baselines of the benchmarks, and the tests' oracles."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from bidprice.arrays import Floats
from bidprice.model.passengers import Cohorts
from bidprice.model.problem import Problem


def model(gains: Floats, upper: Floats, matrix: sparse.csc_array, limits: Floats) -> highspy.Highs:
    """The LP: maximise `gains @ x`, with `matrix @ x <= limits` and `0 <= x <= upper`.

    HiGHS is set to one thread, and is otherwise as it comes.
    """
    program: Any = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.sense_ = highspy.ObjSense.kMaximize
    program.col_cost_ = gains
    program.col_lower_ = np.zeros_like(gains)
    program.col_upper_ = upper
    program.row_lower_ = np.full(len(limits), -np.inf)
    program.row_upper_ = limits
    entries = program.a_matrix_
    entries.start_ = matrix.indptr
    entries.index_ = matrix.indices
    entries.value_ = matrix.data
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(program)
    return highs


def optimum(highs: highspy.Highs) -> float:
    """Solves a model and returns its optimal value."""
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def two_stage(problem: Problem, requests: Cohorts, shows: Floats, held_shows: Floats) -> float:
    """The value of the two-stage overbooking LP, with a denial for each product and scenario.

    It is (18)-(23) of Kunnumkal, Talluri and Topaloglu (2011).
    """
    passengers = problem.passengers
    count, scenarios = shows.shape
    kinds = np.unique(np.concatenate([np.arange(len(problem.in_play)), problem.held.kinds]))
    paths = passengers.paths.take(kinds)
    seats = passengers.units[kinds][paths.products]
    usage = sparse.csr_array(
        (seats, (paths.legs, paths.products)), (len(problem.seats), len(kinds))
    )
    members = sparse.csr_array(
        (np.ones(count), (requests.kinds, np.arange(count))), (len(kinds), count)
    )
    held = np.zeros((len(kinds), scenarios))
    np.add.at(held, np.searchsorted(kinds, problem.held.kinds), held_shows)

    shown = sparse.vstack([members * scenario for scenario in shows.T])
    loads = sparse.kron(sparse.eye_array(scenarios), usage)
    matrix = sparse.block_array(
        [
            [loads @ shown, -loads],
            [-shown, sparse.eye_array(shown.shape[0])],
            [usage @ members * requests.counts, None],
        ],
        format="csc",
    )
    matrix.eliminate_zeros()
    room = problem.sales.capacity[:, None] - usage @ held
    caps = np.maximum(problem.network.max_authorized - problem.sales.booked, 0)
    costs = np.tile(passengers.denied_costs[kinds] / scenarios, scenarios)
    gains = np.concatenate([problem.network.fares[requests.kinds] * requests.counts, -costs])
    upper = np.concatenate([np.ones(count), np.full(len(costs), np.inf)])
    limits = np.concatenate([room.T.ravel(), held.T.ravel(), caps])
    return optimum(model(gains, upper, matrix, limits))
