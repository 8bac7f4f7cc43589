"""HiGHS, made to raise: left alone, it reports bad input and failure by return value."""

from typing import Any, Self

import highspy
import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Bools, Floats, Ints
from bidprice.errors import SolverError

Status = highspy.HighsModelStatus
_STATUSES = (highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic)


class LinearProgram:
    """Maximises `gains @ x` for `0 <= x <= upper` and `matrix @ x <= limits`.

    The matrix is given by columns. After any change, `solve` starts from the last basis.
    """

    def __init__(
        self,
        gains: Floats,
        upper: Floats,
        limits: Floats,
        matrix: tuple[Ints, Ints, Floats],
        largest_gain: float | None = None,
    ) -> None:
        """`largest_gain` is for a program that will gain columns of another size."""
        self._highs = _new_highs()
        self._set("output_flag", False)
        self._set("threads", 1)
        self._set("presolve", "off")
        self._set("primal_feasibility_tolerance", 1e-8)
        self.load(gains, upper, limits, matrix, largest_gain)

    @classmethod
    def empty(cls, limits: Floats | None = None, largest_gain: float | None = None) -> Self:
        nothing, no_columns = np.empty(0), np.zeros(1, dtype=np.int64)
        return cls(
            nothing,
            nothing,
            nothing if limits is None else limits,
            (no_columns, no_columns[:0], nothing),
            largest_gain,
        )

    def load(
        self,
        gains: Floats,
        upper: Floats,
        limits: Floats,
        matrix: tuple[Ints, Ints, Floats],
        largest_gain: float | None = None,
        *,
        equal: bool = False,
    ) -> None:
        """Replaces the program. With `equal`, its rows must meet their limits exactly."""
        # The solver's tolerances are absolute, so gains in any currency are brought to one size.
        # A power of two changes no digit.
        largest = largest_gain or float(np.abs(gains).max(initial=0))
        self._scale = 2.0 ** round(np.log2(largest) - 13) if largest else 1.0
        self._columns = np.arange(len(gains), dtype=np.int32)
        self._zeros = np.zeros(len(gains))
        starts, rows, values = matrix
        _check(
            self._highs.passModel(
                len(gains),
                len(limits),
                len(values),
                int(highspy.MatrixFormat.kColwise),
                int(highspy.ObjSense.kMaximize),
                0.0,
                gains / self._scale,
                self._zeros,
                upper,
                limits if equal else np.full(len(limits), -np.inf),
                limits,
                starts.astype(np.int32),
                rows.astype(np.int32),
                values,
                np.zeros(len(gains), dtype=np.int32),
            )
        )

    def with_cheap_restarts(self) -> Self:
        """For a program of ones that keeps gaining columns: nothing is rescaled or reweighed."""
        self._set("simplex_scale_strategy", 0)
        self._set("simplex_dual_edge_weight_strategy", 1)
        return self

    def start_from(self, basic_columns: Bools, basic_rows: Bools) -> None:
        basis = highspy.HighsBasis()
        basis.col_status = [_STATUSES[each] for each in basic_columns.tolist()]
        basis.row_status = [_STATUSES[each] for each in basic_rows.tolist()]
        basis.valid, basis.alien = True, False
        _check(self._highs.setBasis(basis))

    def set_upper(self, upper: Floats, lower: Floats | None = None) -> None:
        """Of the columns that the program began with."""
        lower = self._zeros if lower is None else lower
        _check(self._highs.changeColsBounds(len(upper), self._columns, lower, upper))

    def set_limits(self, limits: Floats) -> None:
        for row, limit in enumerate(limits):
            _check(self._highs.changeRowBounds(row, -np.inf, limit))

    def add_rows(self, limits: Floats, rows: Ints, columns: Ints, values: Floats) -> Ints:
        """Returns their numbers. In the entries given, `rows` count from the first new one."""
        count, first = len(limits), self._highs.getNumRow()
        _check(
            self._highs.addRows(
                count, np.full(count, -np.inf), limits, *_packed(count, rows, columns, values)
            )
        )
        return np.arange(first, first + count)

    def add_columns(
        self, gains: Floats, upper: Floats, columns: Ints, rows: Ints, values: Floats
    ) -> Ints:
        """Likewise, for columns."""
        count, first = len(gains), self._highs.getNumCol()
        _check(
            self._highs.addCols(
                count,
                gains / self._scale,
                np.zeros(count),
                upper,
                *_packed(count, columns, rows, values),
            )
        )
        return np.arange(first, first + count)

    def solve(self) -> float:
        """The optimal value. Raises SolverError if there is none."""
        return self._run(Status.kOptimal)

    def solve_whole(self, columns: Ints, seconds: float, gap: float = 0.0) -> tuple[float, float]:
        """The best value found with these columns whole, and a bound on the best there is."""
        kinds = np.full(len(columns), int(highspy.HighsVarType.kInteger), dtype=np.uint8)
        _check(self._highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds))
        self._set("presolve", "on")
        self._set("mip_rel_gap", gap)
        # The limit counts all the time that this model has ever run.
        self._set("time_limit", self._highs.getRunTime() + seconds)
        value = self._run(Status.kOptimal, Status.kTimeLimit)
        if not np.isfinite(value):
            raise SolverError(f"HiGHS found no solution in {seconds:g} s")
        return value, self._highs.getInfo().mip_dual_bound * self._scale

    def duals(self) -> Floats:
        duals = self.signed_duals()
        return np.where(duals > 0, duals, 0.0)

    def signed_duals(self) -> Floats:
        if not self._highs.getNumCol():
            return np.zeros(self._highs.getNumRow())
        return np.array(self._highs.getSolution().row_dual) * self._scale

    def values(self) -> Floats:
        return np.maximum(self._highs.getSolution().col_value, 0.0)

    def _run(self, *acceptable: highspy.HighsModelStatus) -> float:
        if not self._highs.getNumCol():
            return 0.0
        _check(self._highs.run())
        if (status := self._highs.getModelStatus()) not in acceptable:
            raise SolverError(f"HiGHS ended with: {self._highs.modelStatusToString(status)}")
        return self._highs.getObjectiveValue() * self._scale

    def _set(self, option: str, value: bool | int | float | str) -> None:
        _check(self._highs.setOptionValue(option, value))


def _packed(
    count: int, lines: Ints, places: Ints, values: Floats
) -> tuple[int, NDArray[Any], NDArray[Any], Floats]:
    """Entries line by line, without those that are 0."""
    kept = np.flatnonzero(values)
    kept = kept[np.argsort(lines[kept], kind="stable")]
    starts = np.searchsorted(lines[kept], np.arange(count))
    return len(kept), starts.astype(np.int32), places[kept].astype(np.int32), values[kept]


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model")


def _new_highs() -> Any:
    """Untyped, because highspy's stubs take only arrays known to be of exactly 64 bits."""
    return highspy.Highs()  # type: ignore[no-untyped-call]
