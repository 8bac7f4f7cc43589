"""Sampling for large forecasts, where numpy's many passes over memory would be most of a run."""

import numpy as np

from bidprice.arrays import Floats
from bidprice.jit import kernel


@kernel
def latin_hypercube(size: int, columns: int, rng: np.random.Generator) -> Floats:
    """One draw serves twice: its whole part shuffles the slices, and its fraction lies in one."""
    uniforms, own = np.empty((size, columns)), np.empty(size)
    for column in range(columns):
        for row in range(size):
            draw = rng.random() * (row + 1)
            other = int(draw)
            own[row] = own[other]
            own[other] = min(max((row + draw - other) / size, 1e-12), 1 - 1e-12)
        for row in range(size):
            uniforms[row, column] = own[row]
    return uniforms


@kernel
def walk(uniforms: Floats, none: Floats, a: Floats, b: Floats) -> Floats:
    """Counts up from zero by Panjer's recursion, once for all the samples of a column."""
    size, columns = uniforms.shape
    counts = np.empty((size, columns))
    own, found = np.empty(size), np.empty(size)
    for column in range(columns):
        highest = 0.0
        for row in range(size):
            own[row], found[row] = uniforms[row, column], 0.0
            highest = max(highest, own[row])
        mass, step = none[column], 0
        below = mass
        while below < highest and mass > 0:
            for row in range(size):
                found[row] += own[row] > below
            step += 1
            mass *= a[column] + b[column] / step
            below += mass
        for row in range(size):
            counts[row, column] = found[row]
    return counts


@kernel
def interpolate_cubes(table: Floats, rows: Floats, columns: Floats, cubes: Floats) -> None:
    """Reads a table between its cells, and cubes what it finds. Off the table, that is -1."""
    for at in range(len(rows)):
        cubes[at] = -1.0
        if 0 <= rows[at] < table.shape[0] - 1 and 0 <= columns[at] < table.shape[1] - 1:
            row, column = int(rows[at]), int(columns[at])
            down, across = rows[at] - row, columns[at] - column
            upper = table[row, column] + across * (table[row, column + 1] - table[row, column])
            lower = table[row + 1, column] + across * (
                table[row + 1, column + 1] - table[row + 1, column]
            )
            cubes[at] = (upper + down * (lower - upper)) ** 3
