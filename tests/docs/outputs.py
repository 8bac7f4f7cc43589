"""Comparing the output that a page shows with the real one."""

import json
import re
from decimal import Decimal

#: What differs from one run of an example to the next, and what stands in for it.
_VARYING = [
    (re.compile(r"\b([a-z]+)_[0-9a-f]{20}\b"), r"\1_ID"),
    (re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z"), "TIME"),
    (re.compile(r"took [\d.]+ s"), "took SECONDS"),
]
_DURATION_FIELDS = ("seconds", "seats_age_seconds")


def differences(language, shown, printed):
    """A message for each way in which `shown` is not a part of `printed`."""
    if language == "text":
        return list(_missing_lines(shown, printed))
    try:
        real = json.loads(printed, parse_float=Decimal)
    except ValueError:
        return ["the output is not one JSON document"]
    return list(_json_differences(json.loads(shown, parse_float=Decimal), real, "reply"))


def _masked(text):
    for pattern, replacement in _VARYING:
        text = pattern.sub(replacement, text)
    return text


def _lines(text):
    return [" ".join(line.split()) for line in _masked(text).splitlines() if line.strip()]


def _missing_lines(shown, printed):
    """A page may leave lines out, but must keep their order."""
    unread = _lines(printed)
    for line in _lines(shown):
        if line in unread:
            unread = unread[unread.index(line) + 1 :]
        else:
            yield f"the line {line!r} is not printed"


def _json_differences(shown, real, place):
    """A page may leave out an object's fields, but not a list's items."""
    if isinstance(shown, dict) and isinstance(real, dict):
        for field, value in shown.items():
            if field not in real:
                yield f"{place} has no field {field!r}"
            elif field not in _DURATION_FIELDS:
                yield from _json_differences(value, real[field], f"{place}.{field}")
    elif isinstance(shown, list) and isinstance(real, list) and len(shown) == len(real):
        for index, item in enumerate(shown):
            yield from _json_differences(item, real[index], f"{place}[{index}]")
    elif not _same_value(shown, real):
        yield f"{place} is {real}, not {shown}"


def _same_value(shown, real):
    """A number that is shown with decimals may be rounded to them."""
    if isinstance(shown, bool) or isinstance(real, bool):
        return shown is real
    if isinstance(shown, str) and isinstance(real, str):
        return _masked(shown) == _masked(real)
    if isinstance(shown, Decimal) and isinstance(real, Decimal):
        return real.quantize(shown) == shown
    return shown == real
