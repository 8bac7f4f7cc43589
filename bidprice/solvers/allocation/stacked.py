"""The allocation LP of a small network, for several demands at once.

Calling the solver costs more than solving so small a program, so copies of it stand side by side.
"""

import numpy as np

from bidprice.arrays import Floats
from bidprice.model.problem import Problem
from bidprice.solvers.allocation.whole import slivers
from bidprice.solvers.highs import LinearProgram

_COPIES = 8


class StackedLP:
    def __init__(self, problem: Problem, *, whole: bool) -> None:
        network, self._seats = problem.network, problem.seats
        self._products = np.flatnonzero(problem.in_play)
        self._fares, legs = network.fares[self._products], len(problem.seats)
        paths, copy = network.paths.take(self._products), np.arange(_COPIES)[:, None]
        units = 1.0 * network.units[self._products][paths.products]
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
        wanted, found = demands[:, self._products], []
        for first in range(0, len(wanted), _COPIES):
            some = wanted[first : first + _COPIES]
            self._upper[: len(some)] = some
            self._program.set_upper(self._upper.ravel())
            self._program.solve()
            found.append(self._program.duals().reshape(_COPIES, -1)[: len(some)])
        duals = np.concatenate(found)
        margins = np.maximum(self._fares - duals @ self._usage, 0)
        return duals @ self._seats + (margins * wanted).sum(axis=1), duals
