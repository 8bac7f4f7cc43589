"""How long the work in hand may wait for others, such as for a lock that they hold.

A sale has a caller who will not stay, and a nightly upload has not. So whoever starts the work
states its patience once, and every wait on the way draws on it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic

#: The wait of work that states no patience. It must outlast the storing of a large upload.
DEFAULT_SECONDS = 60.0
#: Even work that is out of time waits this long, which is enough for another's ordinary write.
_MIN_SECONDS = 0.1

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


@contextmanager
def patience(seconds: float) -> Iterator[None]:
    """Within the context, no wait for others goes on past so many seconds from now."""
    token = _deadline.set(monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left(default: float = DEFAULT_SECONDS) -> float:
    """How long a wait that starts now may take."""
    deadline = _deadline.get()
    return default if deadline is None else max(deadline - monotonic(), _MIN_SECONDS)


def is_limited() -> bool:
    """Whether the work in hand has stated its patience."""
    return _deadline.get() is not None
