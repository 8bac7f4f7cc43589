"""How kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar

from numba import njit

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Serial, since numba's parallel layers abort after a fork, and without the GIL, so that a
    worker can renew its lease meanwhile."""
    try:
        return njit(nogil=True, cache=True)(function)  # type: ignore[return-value]
    except RuntimeError:  # No folder can be written to, so each process must compile for itself.
        return njit(nogil=True)(function)  # type: ignore[return-value]
