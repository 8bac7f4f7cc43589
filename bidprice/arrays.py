"""Names for the array types in use."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

#: Named numeric arrays: the one form in which results travel between processes and are stored.
Arrays: TypeAlias = Mapping[str, NDArray[Any]]
