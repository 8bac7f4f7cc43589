"""Checking and compiling an upload into the form in which it is stored.

Nothing here touches the database, so `app.uploads.isolation` can run it in another process.
"""

import gzip
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

import orjson

from app.forecasting.estimation import forecast_from
from app.forecasting.models import Estimation
from app.formats.arrays import pack, unpack
from app.formats.base import Document
from app.formats.compile import compile_forecast, compile_network
from app.formats.compiled import forecast_to_arrays, network_from_arrays, network_to_arrays
from app.formats.documents import Forecast, Snapshot, to_json
from app.formats.reading import read_forecast, read_snapshot
from app.formats.tabular.hints import Hints
from app.inventory.skew import is_in_future
from app.reservations.models import Importing
from app.reservations.upload import read_upload
from bidprice.model.network import Network

#: The fastest level, since the caller waits while a document is compressed.
_GZIP_LEVEL = 1


class Prepared(NamedTuple):
    """A snapshot or a forecast that has been checked, and is ready to store."""

    #: Gzipped JSON.
    document: bytes
    #: The compiled form, packed.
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
    files: Mapping[str, bytes], hints: Hints, importing: Importing, now: datetime
) -> tuple[Prepared, Prepared]:
    """A snapshot, which carries the warnings of both, and a forecast."""
    checked = read_upload(files, hints, importing, "the upload", now)
    snapshot = _of_snapshot(checked.document.snapshot, checked.network, checked.warnings, now)
    forecast = _of_forecast(checked.document.forecast, checked.network, [], now)
    return snapshot, forecast


def prepare_estimate(
    files: Mapping[str, bytes],
    hints: Hints,
    estimation: Estimation,
    network_arrays: bytes,
    now: datetime,
) -> Prepared:
    """The forecast that a booking history gives."""
    network = network_from_arrays(unpack(network_arrays))
    document, estimation_warnings = forecast_from(files, hints, estimation, (network, now))
    forecast, warnings = read_forecast(orjson.dumps(document), network)
    return _of_forecast(forecast, network, estimation_warnings + warnings, now)


def _of_snapshot(
    snapshot: Snapshot, network: Network, warnings: list[str], now: datetime
) -> Prepared:
    snapshot.as_of = snapshot.as_of or now
    if is_in_future(snapshot.as_of, now):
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
    compiled = compile_forecast(network, forecast)
    arrays = pack(forecast_to_arrays(compiled), compress=True)
    return Prepared(_compress(forecast), arrays, as_of, warnings)


def _compress(document: Document) -> bytes:
    return gzip.compress(to_json(document), compresslevel=_GZIP_LEVEL)
