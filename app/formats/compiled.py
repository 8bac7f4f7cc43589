"""Snapshots and forecasts as arrays, in the form in which they are kept for quick loading.

This form is derived from the documents and can always be made again, so it carries no promise:
after any change to it, raise `VERSION`, and what was stored is ignored.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from bidprice.arrays import Arrays, Floats, Ints
from bidprice.demand.curves import Curve
from bidprice.demand.parties import Parties
from bidprice.demand.segments import Segments
from bidprice.model.network import Labels, Network, Paths

VERSION = 3

_NETWORK_ARRAYS = (
    "capacity",
    "booked",
    "fares",
    "units",
    "held",
    "show_up",
    "denied_costs",
    "max_authorized",
)
_LABELS = ("origins", "destinations", "cabins", "fare_classes", "families")
_BYTES_AT_A_TIME = 200_000


@dataclass(frozen=True, eq=False)
class CompiledForecast:
    """A forecast by the positions of one network's products, with no moment yet chosen."""

    #: Seconds since the epoch. This and the next three are 0 where the forecast has none.
    as_of: float
    horizon_days: float
    periods: int
    correlation: float
    curves: Sequence[Curve]
    parties: Parties
    segments: Segments | None
    #: Without periods, by column of the demand. `curve` is -1 for an even rate.
    curve: Ints
    mean: Floats
    variance: Floats
    distribution: Ints
    scenarios: Floats
    #: With periods.
    probabilities: Floats


def network_to_arrays(network: Network) -> Arrays:
    return {
        **{name: getattr(network, name) for name in _NETWORK_ARRAYS},
        **_named("path", network.paths),
        "departures": np.empty(0) if network.departures is None else network.departures,
        "leg_ids": _joined(network.leg_ids),
        "product_ids": _joined(network.product_ids),
        **{f"{name}.names": _joined(getattr(network, name).names) for name in _LABELS},
        **{f"{name}.codes": getattr(network, name).codes for name in _LABELS},
    }


def network_from_arrays(arrays: Arrays) -> Network:
    return Network(
        **{name: arrays[name] for name in _NETWORK_ARRAYS},  # type: ignore[arg-type]
        **{
            name: Labels(_split(arrays[f"{name}.names"].tobytes()), arrays[f"{name}.codes"])
            for name in _LABELS
        },  # type: ignore[arg-type]
        paths=Paths(**_under("path", arrays)),
        departures=arrays["departures"] if len(arrays["departures"]) else None,
        leg_ids=_split(arrays["leg_ids"].tobytes()),
        product_ids=_split(arrays["product_ids"].tobytes()),
    )


def forecast_to_arrays(forecast: CompiledForecast) -> Arrays:
    plain = {
        name: value
        for name, value in vars(forecast).items()
        if name not in ("curves", "parties", "segments")
    }
    return {
        **{f"plain.{name}": np.asarray(value) for name, value in plain.items()},
        **_named("parties", forecast.parties),
        **(_named("segments", forecast.segments) if forecast.segments else {}),
        "curve_ends": np.cumsum([len(curve.days) for curve in forecast.curves], dtype=np.int64),
        "curve_points": np.hstack(
            [np.empty((2, 0)), *([curve.days, curve.left] for curve in forecast.curves)]
        ),
    }


def forecast_from_arrays(arrays: Arrays) -> CompiledForecast:
    segments = _under("segments", arrays)
    return CompiledForecast(
        **{
            name: array if array.ndim else array.item()
            for name, array in _under("plain", arrays).items()
        },  # type: ignore[arg-type]
        curves=[
            Curve(*points)
            for points in np.split(arrays["curve_points"], arrays["curve_ends"], axis=1)[:-1]
        ],
        parties=Parties(**_under("parties", arrays)),
        segments=Segments(**segments) if segments else None,
    )


def _named(prefix: str, part: Paths | Parties | Segments) -> Arrays:
    return {f"{prefix}.{field.name}": getattr(part, field.name) for field in fields(part)}


def _under(prefix: str, arrays: Arrays) -> Arrays:
    return {
        name.partition(".")[2]: array
        for name, array in arrays.items()
        if name.startswith(f"{prefix}.")
    }


def _joined(ids: Sequence[str]) -> Ints:
    """Ids have no control characters, so a newline can end each."""
    return np.frombuffer("".join(f"{each}\n" for each in ids).encode(), dtype=np.uint8)


def _split(joined: bytes) -> list[str]:
    """A part at a time: one call for a million would keep every other thread waiting."""
    ids, start = [], 0
    while start < len(joined):
        end = joined.index(b"\n", min(start + _BYTES_AT_A_TIME, len(joined) - 1))
        ids += joined[start:end].decode().split("\n")
        start = end + 1
    return ids
