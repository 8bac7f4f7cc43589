"""Names for the array types in use, and the one operation on them that numpy lacks."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

#: Named numeric arrays: the one form in which results travel between processes and are stored.
Arrays: TypeAlias = Mapping[str, NDArray[Any]]


def ranges(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Many ranges end to end, with the position of the range that each number comes from.

    From 5 to 7 and from 2 to 3 give the positions 0, 0, 1 and the numbers 5, 6, 2.
    """
    lengths = ends - starts
    positions = np.repeat(np.arange(len(lengths)), lengths)
    offsets = starts - (np.cumsum(lengths) - lengths)
    return positions, np.arange(len(positions)) + offsets[positions]
