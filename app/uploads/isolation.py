"""Calling a function in a process of its own, to read a large upload.

Parsing a million rows holds Python's lock for seconds and takes a gigabyte. In another process,
that stalls no availability answer, and the memory goes back to the system when the process ends.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from app.errors import UnavailableError
from bidprice.errors import InputError

T = TypeVar("T")

#: Up to this size, reading an upload holds Python's lock too briefly to be worth a process.
_MAX_BYTES_IN_PROCESS = 300_000
#: The child runs at a lower priority, so that answering requests comes first.
_NICENESS = 5
#: Many times what the largest upload takes. A child that is still at work then has stalled.
_MAX_SECONDS = 900.0

# One at a time, so that uploads that come together do not add up their memory.
_one_subprocess = threading.Lock()


def prepare(function: Callable[..., T], *arguments: object) -> T:
    """Calls a function on JSON or arrays: in this process if they are small, else in another."""
    size = sum(len(each) for each in arguments if isinstance(each, bytes))
    if size <= _MAX_BYTES_IN_PROCESS:
        return function(*arguments)
    return prepare_in_subprocess(function, *arguments)


def prepare_in_subprocess(function: Callable[..., T], *arguments: object) -> T:
    """Calls a function in a new process, and returns its result or raises its InputError.

    Files come here whatever their size, since a small archive can unpack to a large one.
    """
    # The function's module is imported first, before the child lowers its priority.
    script = f"import {function.__module__}; from {__name__} import serve_parent; serve_parent()"
    command = [sys.executable, "-P", "-c", script]
    with (
        _one_subprocess,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child,
    ):
        reply = _exchange(child, (function, arguments))
    if child.returncode == -signal.SIGABRT:  # How the reader of workbooks runs out of memory.
        raise InputError.at(
            "the upload", "is too large to read; is there a stray cell far out in a sheet?"
        )
    if not reply:
        raise RuntimeError(f"the process that reads an upload ended with status {child.returncode}")
    outcome: T | InputError = pickle.loads(reply)
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _exchange(child: "subprocess.Popen[bytes]", call: object) -> bytes:
    """Sends a call to the child and returns its reply, which is empty if it has died.

    Raises UnavailableError if it stalls, and ends it, so that the next upload has its turn.
    """
    assert child.stdin is not None
    assert child.stdout is not None
    has_stalled = threading.Event()

    def end() -> None:
        has_stalled.set()
        child.kill()

    timer = threading.Timer(_MAX_SECONDS, end)
    timer.daemon = True
    timer.start()
    try:
        with suppress(BrokenPipeError):
            pickle.dump(call, child.stdin)
            child.stdin.flush()
        reply = child.stdout.read()
    finally:
        timer.cancel()
        with suppress(BrokenPipeError):
            child.stdin.close()
    if has_stalled.is_set():
        raise UnavailableError(f"Reading the upload took over {_MAX_SECONDS:g} s, and was ended.")
    return reply


def serve_parent() -> None:
    """The child's side: reads a call from standard input, and writes its outcome back."""
    if hasattr(os, "nice"):  # Windows has none.
        os.nice(_NICENESS)
    function, arguments = pickle.load(sys.stdin.buffer)

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    try:
        outcome = function(*arguments)
    except InputError as error:
        outcome = error
    pickle.dump(outcome, sys.stdout.buffer)
    sys.stdout.buffer.flush()
    os._exit(0)  # Without freeing a million objects one by one.
