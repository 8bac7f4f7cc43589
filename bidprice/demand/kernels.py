"""Sampling for large forecasts, where numpy's many passes over memory would be most of a run."""

import numpy as np

from bidprice.arrays import Floats
from bidprice.jit import kernel

#: Uniforms keep this far from 0 and 1, where quantile functions are infinite. It equals the one in
#: `strata`, and is repeated because numba's cache does not notice a change in another file.
_EDGE = 1e-12


@kernel
def latin_hypercube(size: int, columns: int, rng: np.random.Generator) -> Floats:
    """Uniform draws such that each column has one in each of `size` equal slices of (0, 1).

    One random number serves twice: its integer part shuffles the slices, and its fraction is the
    position within a slice.
    """
    uniforms = np.empty((size, columns))
    draws = np.empty(size)
    for column in range(columns):
        for row in range(size):
            draw = rng.random() * (row + 1)
            other = int(draw)
            draws[row] = draws[other]
            draws[other] = min(max((row + draw - other) / size, _EDGE), 1 - _EDGE)
        for row in range(size):
            uniforms[row, column] = draws[row]
    return uniforms


@kernel
def walk(uniforms: Floats, p_zero: Floats, a: Floats, b: Floats) -> Floats:
    """The quantiles of counts that follow Panjer's recursion, p(k) = (a + b / k) p(k - 1).

    `p_zero` is each column's p(0). The count goes up from zero once for all of a column's samples.
    """
    size, columns = uniforms.shape
    counts = np.empty((size, columns))
    draws = np.empty(size)
    found = np.empty(size)
    for column in range(columns):
        highest = 0.0
        for row in range(size):
            draws[row] = uniforms[row, column]
            found[row] = 0.0
            highest = max(highest, draws[row])
        mass = p_zero[column]
        step = 0
        cumulative = mass
        while cumulative < highest and mass > 0:
            for row in range(size):
                found[row] += draws[row] > cumulative
            step += 1
            mass *= a[column] + b[column] / step
            cumulative += mass
        for row in range(size):
            counts[row, column] = found[row]
    return counts


@kernel
def interpolate_cubes(table: Floats, rows: Floats, columns: Floats, cubes: Floats) -> None:
    """Fills `cubes` with the cube of the table's bilinear interpolation, or -1 off the table."""
    for at in range(len(rows)):
        cubes[at] = -1.0
        if 0 <= rows[at] < table.shape[0] - 1 and 0 <= columns[at] < table.shape[1] - 1:
            row = int(rows[at])
            column = int(columns[at])
            down = rows[at] - row
            across = columns[at] - column
            upper_left = table[row, column]
            lower_left = table[row + 1, column]
            upper = upper_left + across * (table[row, column + 1] - upper_left)
            lower = lower_left + across * (table[row + 1, column + 1] - lower_left)
            cubes[at] = (upper + down * (lower - upper)) ** 3
