"""The allocation LP of a small network, for several demands at once.

Calling the solver costs more than solving so small a program, so copies of it stand side by side.
"""

import numpy as np

from bidprice.arrays import Floats
from bidprice.model.problem import Problem
from bidprice.solvers.allocation.whole import slivers
from bidprice.solvers.highs import LinearProgram

#: Enough copies to share the cost of a call, and few enough to keep each pivot cheap.
_COPIES = 8


class StackedLP:
    """Independent copies of the allocation LP in one program, each with its own demand."""

    def __init__(self, problem: Problem, *, whole: bool) -> None:
        network = problem.network
        self._seats = problem.seats
        self._products = np.flatnonzero(problem.in_play)
        self._fares = network.fares[self._products]
        legs = len(problem.seats)
        paths = network.paths.take(self._products)
        copy = np.arange(_COPIES)[:, None]
        units = network.units[self._products][paths.products].astype(np.float64)
        self._usage = np.zeros((legs, len(self._products)))
        self._usage[paths.legs, paths.products] = units

        self._upper = np.tile(problem.expected[self._products], (_COPIES, 1))
        self._program = LinearProgram(
            gains=np.tile(self._fares, _COPIES),
            upper=self._upper.ravel(),
            limits=np.tile(problem.seats - slivers(problem, whole=whole), _COPIES),
            matrix=(
                np.append(paths.starts[:-1] + len(units) * copy, _COPIES * len(units)),
                (paths.legs + legs * copy).ravel(),
                np.tile(units, _COPIES),
            ),
        ).with_cheap_restarts()

    def price_all(self, demands: Floats) -> tuple[Floats, Floats]:
        """The optimal revenue and the legs' duals for each row of demand."""
        in_play = demands[:, self._products]
        batch_duals = []
        for first in range(0, len(in_play), _COPIES):
            batch = in_play[first : first + _COPIES]
            self._upper[: len(batch)] = batch
            self._program.set_upper(self._upper.ravel())
            self._program.solve()
            batch_duals.append(self._program.duals().reshape(_COPIES, -1)[: len(batch)])
        duals = np.concatenate(batch_duals)
        # The solver gives only the sum over copies, so each value is its own dual objective.
        margins = np.maximum(self._fares - duals @ self._usage, 0)
        values = duals @ self._seats + (margins * in_play).sum(axis=1)
        return values, duals
