"""Turns a caller's values into a request's body and query parameters.

JSON has no NaN or infinity. Writing null for them would be dangerous, since the service reads
null as "not given": a `booked` of NaN would become 0, and sold seats would go on sale again.
So they are refused, with their place, such as `legs[3].booked`.
"""

import dataclasses
import json
import math
from collections.abc import Mapping
from datetime import date, time
from decimal import Decimal
from enum import Enum
from typing import Any
from uuid import UUID

# Values of numpy's `dtype.kind`. In nanoseconds, `tolist` turns both kinds into bare integers.
_NUMPY_DATETIME = "M"
_NUMPY_TIMEDELTA = "m"


def encode_body(body: object) -> bytes:
    """The body as JSON. Bytes are taken to be JSON already, and pass unread.

    Raises ValueError for NaN or infinity, and TypeError for a value that has no JSON form.
    """
    if isinstance(body, bytes):
        return body
    try:
        text = json.dumps(
            body,
            default=_to_json_type,
            allow_nan=False,
            ensure_ascii=False,
            check_circular=False,
            separators=(",", ":"),
        )
    except (TypeError, ValueError) as error:
        failure = error
    else:
        return text.encode()
    # The encoder does not say where it failed. Searching is slow, so only a bad body is searched.
    _check_body(body, place="")
    raise failure


def encode_parameters(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The query parameters without those that are None, which httpx would send as empty text.

    Raises ValueError for NaN or infinity.
    """
    return {
        name: _encode_parameter(value, place=name)
        for name, value in parameters.items()
        if value is not None
    }


def _encode_parameter(value: object, place: str) -> object:
    """One parameter as httpx takes it: a list is repeated, and all else is written with `str`."""
    if hasattr(value, "tolist"):
        value = _from_numpy(value)
    if isinstance(value, list | tuple):
        return [_encode_parameter(item, f"{place}[{index}]") for index, item in enumerate(value)]
    _check_finite(value, place)
    return value


def _to_json_type(value: Any) -> object:
    """A value that `json` does not know, as one that it does. What that holds is not converted."""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, UUID):
        return str(value)
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Mapping):
        return dict(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return _public_attributes(value)
    if hasattr(value, "tolist"):
        return _from_numpy(value)
    raise TypeError(f"a value of type {type(value).__name__} cannot be sent")


def _public_attributes(instance: Any) -> dict[str, object]:
    """The attributes of a dataclass, without those whose names start with an underscore."""
    if hasattr(instance, "__dict__"):
        names = list(vars(instance))
    else:
        names = [field.name for field in dataclasses.fields(instance)]
    return {name: getattr(instance, name) for name in names if not name.startswith("_")}


def _from_numpy(value: Any) -> object:
    """A numpy number or array as Python's own. It is known by `tolist`, so needs no import."""
    kind = value.dtype.kind if hasattr(value, "dtype") else None
    if kind == _NUMPY_TIMEDELTA:
        raise TypeError(f"a value of type {value.dtype} cannot be sent")
    if kind == _NUMPY_DATETIME:
        return value.astype(str).tolist()
    converted = value.tolist()
    if type(converted) is type(value):
        return float(value)  # Python has no long double, so `tolist` leaves one as it is.
    return converted


def _check_body(value: object, place: str) -> None:
    """Raises for the first value within `value` that cannot be sent, and names its place."""
    _check_finite(value, place)
    if isinstance(value, dict):
        for name, item in value.items():
            _check_body(item, f"{place}.{name}" if place else str(name))
    elif isinstance(value, list | tuple):
        for index, item in enumerate(value):
            _check_body(item, f"{place}[{index}]")
    elif not isinstance(value, str | int | float | None):
        try:
            converted = _to_json_type(value)
        except TypeError as error:
            raise TypeError(f"{place or 'body'}: {error}") from None
        _check_body(converted, place)


def _check_finite(value: object, place: str) -> None:
    """Raises ValueError if the value is NaN or infinite."""
    if isinstance(value, float | Decimal) and not math.isfinite(value):
        raise ValueError(f"{place or 'body'}: must be a finite number, not {value}")
