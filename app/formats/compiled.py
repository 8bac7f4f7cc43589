"""Snapshots and forecasts as arrays, in the form in which they are kept for quick loading.

This form is derived from the documents and can always be made again, so it carries no promise:
after any change to it, raise `VERSION`, and what was stored is ignored.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from bidprice.arrays import Arrays, Floats, Ints
from bidprice.demand.curves import Curve
from bidprice.demand.day_points import DayPoints
from bidprice.demand.parties import Parties
from bidprice.demand.segments import Segments
from bidprice.model.network import Labels, Network, Paths
from bidprice.model.terms import Terms

VERSION = 5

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
_TERM_ARRAYS = ("fare_parts", "refunds", "windows")
_LABELS = ("origins", "destinations", "cabins", "fare_classes", "families", "series")
#: Ids are split in pieces of this size, so that other threads get a turn between them.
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
    frat5: DayPoints
    #: This and the next four are by product, then by segment. `curve` is -1 for an even rate,
    #: and the others are empty in a forecast with periods.
    curve: Ints
    mean: Floats
    variance: Floats
    distribution: Ints
    scenarios: Floats
    #: The probability of a request, by block of periods and then as above. Empty without periods.
    probabilities: Floats


def network_to_arrays(network: Network) -> Arrays:
    return {
        **{name: getattr(network, name) for name in _NETWORK_ARRAYS},
        **_named("path", network.paths),
        **{name: getattr(network.terms, name) for name in _TERM_ARRAYS},
        **_named("fare_points", network.terms.fare_points),
        **_named("show_up_points", network.terms.show_up_points),
        "departures": np.empty(0) if network.departures is None else network.departures,
        "leg_ids": _joined(network.leg_ids),
        "product_ids": _joined(network.product_ids),
        **{f"{name}.names": _joined(getattr(network, name).names) for name in _LABELS},
        **{f"{name}.codes": getattr(network, name).codes for name in _LABELS},
    }


def network_from_arrays(arrays: Arrays) -> Network:
    plain: dict[str, Any] = {name: arrays[name] for name in _NETWORK_ARRAYS}
    labels: dict[str, Any] = {
        name: Labels(_split(arrays[f"{name}.names"].tobytes()), arrays[f"{name}.codes"])
        for name in _LABELS
    }
    terms = Terms(
        **{name: arrays[name] for name in _TERM_ARRAYS},
        fare_points=DayPoints(**_under("fare_points", arrays)),
        show_up_points=DayPoints(**_under("show_up_points", arrays)),
    )
    return Network(
        terms=terms,
        **plain,
        **labels,
        paths=Paths(**_under("path", arrays)),
        departures=arrays["departures"] if len(arrays["departures"]) else None,
        leg_ids=_split(arrays["leg_ids"].tobytes()),
        product_ids=_split(arrays["product_ids"].tobytes()),
    )


def forecast_to_arrays(forecast: CompiledForecast) -> Arrays:
    plain = {
        name: value
        for name, value in vars(forecast).items()
        if name not in ("curves", "parties", "segments", "frat5")
    }
    return {
        **{f"plain.{name}": np.asarray(value) for name, value in plain.items()},
        **_named("parties", forecast.parties),
        **_named("frat5", forecast.frat5),
        **(_named("segments", forecast.segments) if forecast.segments else {}),
        "curve_ends": np.cumsum([len(curve.days) for curve in forecast.curves], dtype=np.int64),
        "curve_points": np.hstack(
            [np.empty((2, 0)), *([curve.days, curve.left] for curve in forecast.curves)]
        ),
    }


def forecast_from_arrays(arrays: Arrays) -> CompiledForecast:
    segments = _under("segments", arrays)
    plain: dict[str, Any] = {
        name: array if array.ndim else array.item()
        for name, array in _under("plain", arrays).items()
    }
    # Splitting at every curve's end leaves an empty piece after the last.
    points_by_curve = np.split(arrays["curve_points"], arrays["curve_ends"], axis=1)[:-1]
    return CompiledForecast(
        **plain,
        curves=[Curve(*points) for points in points_by_curve],
        parties=Parties(**_under("parties", arrays)),
        frat5=DayPoints(**_under("frat5", arrays)),
        segments=Segments(**segments) if segments else None,
    )


def _named(prefix: str, part: Paths | Parties | Segments | DayPoints) -> Arrays:
    """A dataclass's arrays, each named `prefix.field`."""
    return {f"{prefix}.{field.name}": getattr(part, field.name) for field in fields(part)}


def _under(prefix: str, arrays: Arrays) -> Arrays:
    """The arrays named `prefix.field`, by field."""
    return {
        name.partition(".")[2]: array
        for name, array in arrays.items()
        if name.startswith(f"{prefix}.")
    }


def _joined(ids: Sequence[str]) -> Ints:
    """Ids as bytes, each ended by a newline, which no id can contain."""
    return np.frombuffer("".join(f"{each}\n" for each in ids).encode(), dtype=np.uint8)


def _split(joined: bytes) -> list[str]:
    """The ids that `_joined` was given. Splitting a million at once would block other threads."""
    ids = []
    start = 0
    while start < len(joined):
        end = joined.index(b"\n", min(start + _BYTES_AT_A_TIME, len(joined) - 1))
        ids += joined[start:end].decode().split("\n")
        start = end + 1
    return ids
