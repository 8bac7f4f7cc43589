"""HiGHS, made to raise: left alone, it reports bad input and failure by return value."""

from collections.abc import Sequence

import highspy
import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.errors import SolverError


class LinearProgram:
    """Maximises `gains @ x` for `0 <= x <= upper` and `matrix @ x <= limits`.

    The matrix is given by columns. After a change of bounds, `solve` starts from the last basis.
    """

    def __init__(
        self, gains: Floats, upper: Floats, limits: Floats, matrix: tuple[Ints, Ints, Floats]
    ) -> None:
        # The solver's tolerances are absolute, so gains in any currency are brought to one size.
        # A power of two changes no digit.
        largest = float(np.abs(gains).max(initial=0))
        self._scale = 2.0 ** round(np.log2(largest) - 13) if largest else 1.0
        self._columns = np.arange(len(gains), dtype=np.int32)
        self._zeros = np.zeros(len(gains))
        self._rows = len(limits)

        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._set("output_flag", False)
        self._set("threads", 1)
        self._set("presolve", "off")
        self._set("primal_feasibility_tolerance", 1e-8)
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
                np.full(len(limits), -np.inf),
                limits,
                starts.astype(np.int32),
                rows.astype(np.int32),
                values,
                np.zeros(len(gains), dtype=np.int32),
            )
        )

    def set_upper(self, upper: Floats) -> None:
        _check(self._highs.changeColsBounds(len(upper), self._columns, self._zeros, upper))

    def set_limits(self, limits: Sequence[float] | Floats) -> None:
        for row, limit in enumerate(limits):
            _check(self._highs.changeRowBounds(row, -np.inf, limit))

    def solve(self) -> float:
        """The optimal value. Raises SolverError if there is none."""
        if not len(self._columns):
            return 0.0
        _check(self._highs.run())
        status = self._highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"HiGHS ended with: {self._highs.modelStatusToString(status)}")
        return self._highs.getObjectiveValue() * self._scale

    def duals(self) -> Floats:
        if not len(self._columns):
            return np.zeros(self._rows)
        duals = np.array(self._highs.getSolution().row_dual)
        return np.where(duals > 0, duals * self._scale, 0.0)

    def values(self) -> Floats:
        if not len(self._columns):
            return self._zeros
        return np.maximum(self._highs.getSolution().col_value, 0.0)

    def _set(self, option: str, value: bool | int | float | str) -> None:
        _check(self._highs.setOptionValue(option, value))


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model")
