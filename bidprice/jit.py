"""How kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar

from numba import njit

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F, *, fastmath: bool = False) -> F:
    """Compiles a function with numba, and caches the machine code on disk where it can.

    Kernels are serial, since numba's parallel layers abort after a fork. They release the GIL, so
    that a worker can renew its lease meanwhile.
    """
    try:
        return njit(nogil=True, fastmath=fastmath, cache=True)(function)  # type: ignore[return-value]
    except RuntimeError:  # No folder can be written to, so each process must compile for itself.
        return njit(nogil=True, fastmath=fastmath)(function)  # type: ignore[return-value]


def rough_kernel(function: F) -> F:
    """A kernel whose sums may be reordered, and so vectorised.

    It suits a warm start, whose last digits do not matter.
    """
    return kernel(function, fastmath=True)
