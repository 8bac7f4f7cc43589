"""How kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar

from numba import njit

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F, *, fastmath: bool = False) -> F:
    """Serial, since numba's parallel layers abort after a fork, and without the GIL, so that a
    worker can renew its lease meanwhile."""
    try:
        return njit(nogil=True, fastmath=fastmath, cache=True)(function)  # type: ignore[return-value]
    except RuntimeError:  # No folder can be written to, so each process must compile for itself.
        return njit(nogil=True, fastmath=fastmath)(function)  # type: ignore[return-value]


def rough_kernel(function: F) -> F:
    """For a guess, whose last digits do not matter: sums may be reordered, and so vectorised."""
    return kernel(function, fastmath=True)
