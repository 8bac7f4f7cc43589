"""A child process that takes tasks straight from the ledger. Its side is `workers.embedded`."""

import os
import subprocess
import sys
from contextlib import suppress

from app.settings import Settings

#: Tells a child that there are queued tasks.
WAKE = b"."
#: Tells a child to end once the task in hand is done.
STOP = b"!"
#: Makes a child a stand-in. After it may come the number of a network whose tasks it leaves.
STAND_IN = "--stand-in"


class SolverProcess(subprocess.Popen[bytes]):
    """It reads a pipe from this process: a byte wakes it, and the pipe's end ends it."""

    def __init__(self, settings: Settings, *arguments: str) -> None:
        super().__init__(
            # -P keeps a folder named app or workers in the current directory from shadowing ours.
            [sys.executable, "-P", "-m", "workers.embedded", *arguments],
            stdin=subprocess.PIPE,
            bufsize=0,
            env=settings.environment(),
            # Ctrl-C is for the parent, which then stops its children.
            start_new_session=True,
        )
        # So that a stopped child's full pipe holds up nobody. Windows has this from Python 3.12.
        if self.stdin and hasattr(os, "set_blocking"):
            os.set_blocking(self.stdin.fileno(), False)

    def tell(self, message: bytes) -> None:
        if self.stdin:
            with suppress(OSError):  # It has ended, or its pipe is full of wake-ups.
                os.write(self.stdin.fileno(), message)
