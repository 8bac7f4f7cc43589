"""A thread that repeats one action at an interval."""

import logging
import threading
from collections.abc import Callable
from typing import Self

#: How often an API process looks for what others have written.
FOLLOW_SECONDS = 0.25
#: How long closing waits for an action under way. One that hangs must not keep the process alive.
_JOIN_SECONDS = 5

log = logging.getLogger(__name__)


class Periodic:
    """While the context is open, calls `action` every so many seconds and whenever woken.

    A failure is logged once, not on every turn, and the calls go on.
    """

    def __init__(self, name: str, action: Callable[[], object], seconds: float) -> None:
        self._action = action
        self._seconds = seconds
        self._woken = threading.Event()
        self._stopped = False
        self._thread = threading.Thread(target=self._loop, name=name, daemon=True)

    def wake(self) -> None:
        self._woken.set()

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped = True
        self.wake()
        self._thread.join(timeout=_JOIN_SECONDS)

    def _loop(self) -> None:
        failing = False
        while True:
            self._woken.wait(self._seconds)
            self._woken.clear()
            if self._stopped:
                return
            try:
                self._action()
            except Exception as error:
                if not failing:
                    log.warning("%s failed, and will keep trying: %s", self._thread.name, error)
                failing = True
            else:
                if failing:
                    log.info("%s works again", self._thread.name)
                failing = False
