"""HiGHS, made to raise: left alone, it reports bad input and failure by return value."""

from typing import Any, Self

import highspy
import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Bools, Floats, Ints
from bidprice.errors import SolverError

Status = highspy.HighsModelStatus
_STATUSES = (highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic)

#: A tenth of HiGHS's default, to keep well below the thinnest sliver shaved off a leg, 1e-6 seats.
_FEASIBILITY_TOLERANCE = 1e-8
#: The max gain is scaled to about 2 to this power, or 8,192: large beside the solver's absolute
#: tolerances, yet far from where rounding error would reach them.
_GAIN_EXPONENT = 13
#: HiGHS's code for leaving the matrix unscaled.
_NO_SCALING = 0
#: HiGHS's code for Devex pricing, whose weights cost nothing to set up again.
_DEVEX = 1
#: HiGHS's code for using as many threads as it has started already.
_ANY_THREADS = 0


class OutOfTimeError(SolverError):
    """A MIP's time ran out before it had any solution."""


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
        """`matrix` is in compressed sparse columns: their starts, then rows, then values.

        `largest_gain` sets the scale, for a program that will be given columns of another size.
        """
        self._highs = _new_highs()
        self._set("output_flag", False)
        self._set("threads", 1)
        self._set("presolve", "off")
        self._set("primal_feasibility_tolerance", _FEASIBILITY_TOLERANCE)
        self.load(gains, upper, limits, matrix, largest_gain)

    @classmethod
    def empty(cls, limits: Floats | None = None, largest_gain: float | None = None) -> Self:
        """A program with no columns yet, and a row for each of `limits`."""
        nothing = np.empty(0)
        no_columns = np.zeros(1, dtype=np.int64)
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
        self._scale = 2.0 ** round(np.log2(largest) - _GAIN_EXPONENT) if largest else 1.0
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
        """Turns off rescaling and steepest-edge weights, which each new solve would pay for.

        It suits a matrix of mostly ones that is solved many times.
        """
        self._set("simplex_scale_strategy", _NO_SCALING)
        self._set("simplex_dual_edge_weight_strategy", _DEVEX)
        return self

    def start_from(self, basic_columns: Bools, basic_rows: Bools) -> None:
        """Warm-starts the next solve from this basis. Columns outside it start at 0."""
        basis = highspy.HighsBasis()
        basis.col_status = [_STATUSES[each] for each in basic_columns.tolist()]
        basis.row_status = [_STATUSES[each] for each in basic_rows.tolist()]
        basis.valid = True
        basis.alien = False
        _check(self._highs.setBasis(basis))

    def set_upper(self, upper: Floats, lower: Floats | None = None) -> None:
        """Sets the bounds of the columns that the program began with. `lower` defaults to 0."""
        lower = self._zeros if lower is None else lower
        _check(self._highs.changeColsBounds(len(upper), self._columns, lower, upper))

    def set_limits(self, limits: Floats) -> None:
        """Sets the right-hand side of each row."""
        for row, limit in enumerate(limits):
            _check(self._highs.changeRowBounds(row, -np.inf, limit))

    def add_rows(self, limits: Floats, rows: Ints, columns: Ints, values: Floats) -> Ints:
        """Adds a row for each limit, and returns their numbers.

        Entry k puts `values[k]` at `rows[k]`, counted from the first new row, and `columns[k]`.
        """
        count = len(limits)
        first = self._highs.getNumRow()
        entries = _packed(count, rows, columns, values)
        _check(self._highs.addRows(count, np.full(count, -np.inf), limits, *entries))
        return np.arange(first, first + count)

    def add_columns(
        self, gains: Floats, upper: Floats, columns: Ints, rows: Ints, values: Floats
    ) -> Ints:
        """Adds a column for each gain, and returns their numbers.

        Entry k puts `values[k]` at `columns[k]`, counted from the first new column, and `rows[k]`.
        """
        count = len(gains)
        first = self._highs.getNumCol()
        entries = _packed(count, columns, rows, values)
        _check(self._highs.addCols(count, gains / self._scale, np.zeros(count), upper, *entries))
        return np.arange(first, first + count)

    def solve(self) -> float:
        """The optimal value. Raises SolverError if there is none."""
        return self._run(Status.kOptimal)

    def solve_integer(self, columns: Ints, seconds: float, gap: float = 0.0) -> tuple[float, float]:
        """Solves the MIP in which these columns are integer, for at most so many seconds.

        Returns the best value found, and a bound on the optimum. It stops early when they are
        within the relative `gap`. Raises OutOfTimeError if it has no solution by then. The bound
        is infinite if it has none of that yet.
        """
        kinds = np.full(len(columns), int(highspy.HighsVarType.kInteger), dtype=np.uint8)
        _check(self._highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds))
        self._set("presolve", "on")
        self._set("mip_rel_gap", gap)
        # The limit counts all the time that this model has ever run.
        self._set("time_limit", self._highs.getRunTime() + seconds)
        value = self._run(Status.kOptimal, Status.kTimeLimit)
        info = self._highs.getInfo()
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            raise OutOfTimeError(f"HiGHS found no solution in {seconds:g} s")
        return value, info.mip_dual_bound * self._scale

    def duals(self) -> Floats:
        """Each row's dual in the last solution, with any below 0 raised to 0."""
        duals = self.signed_duals()
        return np.where(duals > 0, duals, 0.0)

    def signed_duals(self) -> Floats:
        """Each row's dual in the last solution. An equality's may be negative."""
        if not self._highs.getNumCol():
            return np.zeros(self._highs.getNumRow())
        return np.array(self._highs.getSolution().row_dual) * self._scale

    def values(self) -> Floats:
        """Each column's value in the last solution."""
        return np.maximum(self._highs.getSolution().col_value, 0.0)

    def _run(self, *acceptable: highspy.HighsModelStatus) -> float:
        if not self._highs.getNumCol():
            return 0.0
        outcome = self._highs.run()
        if outcome == highspy.HighsStatus.kError and self._highs.getModelStatus() == Status.kNotset:
            # The caller has solved with more threads, and HiGHS then refuses any other number.
            self._set("threads", _ANY_THREADS)
            outcome = self._highs.run()
        _check(outcome)
        status = self._highs.getModelStatus()
        if status not in acceptable:
            raise SolverError(f"HiGHS ended with: {self._highs.modelStatusToString(status)}")
        return self._highs.getObjectiveValue() * self._scale

    def _set(self, option: str, value: bool | int | float | str) -> None:
        _check(self._highs.setOptionValue(option, value))


def _packed(
    count: int, lines: Ints, places: Ints, values: Floats
) -> tuple[int, NDArray[Any], NDArray[Any], Floats]:
    """The nonzero entries of `count` rows or columns, in the compressed form that HiGHS takes.

    `lines` is each entry's row or column, and `places` its position along that.
    """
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
