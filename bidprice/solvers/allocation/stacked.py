"""The allocation LP of a small network, for several demands at once.

Calling the solver costs more than solving so small a program, so copies of it stand side by side.
"""

import numpy as np

from bidprice.arrays import Floats
from bidprice.solvers.allocation.allocation import Allocation
from bidprice.solvers.highs import LinearProgram

#: Enough copies to share the cost of a call, and few enough to keep each pivot cheap.
_COPIES = 8


class StackedLP:
    """Independent copies of the allocation LP in one program, each with its own demand."""

    def __init__(self, allocation: Allocation, *, integral: bool) -> None:
        self._seats = allocation.limits
        self._products = np.flatnonzero(allocation.in_play)
        self._fares = allocation.fares[self._products]
        row_count = len(self._seats)
        starts, rows, units = allocation.matrix(self._products)
        copy = np.arange(_COPIES)[:, None]
        self._usage = np.zeros((row_count, len(self._products)))
        self._usage[rows, np.repeat(np.arange(len(self._products)), np.diff(starts))] = units

        self._upper = np.tile(allocation.expected[self._products], (_COPIES, 1))
        self._program = LinearProgram(
            gains=np.tile(self._fares, _COPIES),
            upper=self._upper.ravel(),
            limits=np.tile(self._seats - allocation.shaved(integral=integral), _COPIES),
            matrix=(
                np.append(starts[:-1] + len(units) * copy, _COPIES * len(units)),
                (rows + row_count * copy).ravel(),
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
