"""Checking and compiling an upload: for a large one, in a process of its own.

Parsing a million rows holds Python's lock for seconds and takes a gigabyte. Elsewhere, that stalls
no availability answer, and the memory goes back to the system when the process ends.
"""

import gzip
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple, TypeVar

import orjson

from app.forecasting.estimation import forecast_from
from app.forecasting.models import Estimation
from app.formats.arrays import pack, unpack
from app.formats.base import Document
from app.formats.compile import compile_forecast, compile_network
from app.formats.compiled import forecast_to_arrays, network_from_arrays, network_to_arrays
from app.formats.documents import Forecast, Snapshot, to_json
from app.formats.reading import read_files, read_forecast, read_snapshot
from app.formats.tabular.hints import Hints
from bidprice.errors import InputError
from bidprice.model.network import Network

T = TypeVar("T")

_MAX_BYTES_IN_PROCESS = 300_000
_CLOCK_SKEW = timedelta(minutes=1)

# One at a time, so that uploads that come together do not add up their memory.
_one_subprocess = threading.Lock()


class Prepared(NamedTuple):
    #: Gzipped JSON, and packed arrays.
    document: bytes
    arrays: bytes
    as_of: datetime
    warnings: list[str]
    currency: str | None = None
    description: str | None = None


def prepare_snapshot(content: bytes, now: datetime) -> Prepared:
    snapshot, warnings = read_snapshot(content)
    return _of_snapshot(snapshot, compile_network(snapshot), warnings, now)


def prepare_forecast(content: bytes, network_arrays: bytes, now: datetime) -> Prepared:
    network = network_from_arrays(unpack(network_arrays))
    forecast, warnings = read_forecast(content, network)
    return _of_forecast(forecast, network, warnings, now)


def prepare_problem(
    files: Mapping[str, bytes], hints: Hints, now: datetime
) -> tuple[Prepared, Prepared]:
    """A snapshot, which carries the warnings of both, and a forecast."""
    checked = read_files(files, hints, "the upload")
    return (
        _of_snapshot(checked.document.snapshot, checked.network, checked.warnings, now),
        _of_forecast(checked.document.forecast, checked.network, [], now),
    )


def prepare_estimate(
    files: Mapping[str, bytes], hints: Hints, how: Estimation, network_arrays: bytes, now: datetime
) -> Prepared:
    """The forecast that a booking history gives."""
    network = network_from_arrays(unpack(network_arrays))
    document, doubts = forecast_from(files, hints, how, (network, now))
    forecast, warnings = read_forecast(orjson.dumps(document), network)
    return _of_forecast(forecast, network, doubts + warnings, now)


def _of_snapshot(
    snapshot: Snapshot, network: Network, warnings: list[str], now: datetime
) -> Prepared:
    snapshot.as_of = snapshot.as_of or now
    if snapshot.as_of > now + _CLOCK_SKEW:
        warnings.append("as_of: is in the future, so no booking recorded so far is applied again")
    arrays = pack(network_to_arrays(network), compress=True)
    return Prepared(
        _compress(snapshot),
        arrays,
        snapshot.as_of,
        warnings,
        snapshot.currency,
        snapshot.description,
    )


def _of_forecast(
    forecast: Forecast, network: Network, warnings: list[str], now: datetime
) -> Prepared:
    as_of = forecast.as_of or now
    if network.departures is not None and not forecast.periods:
        forecast.as_of = as_of
    arrays = pack(forecast_to_arrays(compile_forecast(network, forecast)), compress=True)
    return Prepared(_compress(forecast), arrays, as_of, warnings)


def _compress(document: Document) -> bytes:
    return gzip.compress(to_json(document), compresslevel=1)


def prepare(function: Callable[..., T], *arguments: object) -> T:
    """Calls a function on JSON or arrays: here, if they are small."""
    if sum(len(each) for each in arguments if isinstance(each, bytes)) <= _MAX_BYTES_IN_PROCESS:
        return function(*arguments)
    return prepare_in_subprocess(function, *arguments)


def prepare_in_subprocess(function: Callable[..., T], *arguments: object) -> T:
    """For files too, since a small archive can unpack to much. Raises InputError as it does."""
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve_parent; serve_parent()"]
    with (
        _one_subprocess,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child,
    ):
        assert child.stdin is not None
        assert child.stdout is not None
        pickle.dump((function, arguments), child.stdin)
        child.stdin.flush()
        reply = child.stdout.read()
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


def serve_parent() -> None:
    os.nice(5)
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
