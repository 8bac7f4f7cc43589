"""Turning what is wrong with a document into messages that name the place."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from app.formats.fields import NETWORK_NAME, PRINTABLE
from bidprice.errors import Fault, InputError

#: Keys and positions from the top of a document down to a value.
Path: TypeAlias = tuple[str | int, ...]
#: Names a path in the terms of the file that it was read from.
Locator: TypeAlias = Callable[[Path], str]

#: Faults listed in one refusal: enough to show a pattern, and few enough to read.
MAX_FAULTS = 100
#: Characters of a caller's value that a message repeats, so that it fits on a line or two.
_MAX_QUOTE_LENGTH = 60
#: Steps that pydantic adds to a path, for a dict's key or a union's branch. No document has them.
_PYDANTIC_STEPS = ("[key]", "[one]", "[list]", "[days]")
BAD_NETWORK_NAME = "must be up to 64 letters, digits and ._- that start with a letter or digit"


class Finding(NamedTuple):
    """A fault or a warning at a path, before the path is put in the terms of a file."""

    path: Path
    message: str
    #: A warning lets the document through.
    is_warning: bool = False


def under(key: str, findings: Iterable[Finding]) -> Iterator[Finding]:
    """The findings about a part of a document, with the part's key put before their paths."""
    return (finding._replace(path=(key, *finding.path)) for finding in findings)


def quote(value: object) -> str:
    """A caller's value, safe to print: short, with control characters escaped."""
    text = repr(value)
    return text if len(text) <= _MAX_QUOTE_LENGTH else f"{text[:_MAX_QUOTE_LENGTH]}…"


def and_more(total: int, shown: int = 1) -> str:
    """The end of a shortened list: " and 4 more" for 1 shown of 5, and "" if all are shown."""
    return f" and {total - shown:,} more" if total > shown else ""


def json_place(path: Path, document: Any = None) -> str:
    """A path as text: `products[3].fare`, then the row's id if the document is given."""
    place = ""
    label = ""
    node = document
    for step in path:
        if isinstance(step, int):
            place += f"[{step}]"
        else:
            place += f".{step}" if step.isidentifier() else f"[{quote(step)}]"
        try:
            node = node[step] if hasattr(node, "__getitem__") else getattr(node, str(step))
        except (LookupError, TypeError, AttributeError):
            node = None
        name = _row_name(node) if isinstance(step, int) else None
        if name:
            label = f" ({quote(name)})"
    return place.lstrip(".") + label


def _row_name(row: Any) -> str | None:
    for field in ("id", "product"):
        name = row.get(field) if isinstance(row, dict) else getattr(row, field, None)
        if isinstance(name, str):
            return name
    return None


def from_pydantic(errors: Iterable[Mapping[str, Any]]) -> Iterator[Finding]:
    """Pydantic's validation errors as findings, worded like our own."""
    for error in errors:
        path = tuple(step for step in error["loc"] if step not in _PYDANTIC_STEPS)
        yield Finding(path, _reword(error))


def _reword(error: Mapping[str, Any]) -> str:
    kind = error["type"]
    given = error.get("input")
    if kind in ("extra_forbidden", "unexpected_keyword_argument"):
        return "is not a known field"
    if kind in ("missing", "missing_argument"):
        return "is required"
    if kind in ("model_type", "model_attributes_type", "dataclass_type", "dict_type"):
        return "must be a JSON object"
    if kind in ("too_short", "string_too_short"):
        return "must not be empty"
    if kind == "string_pattern_mismatch":
        if error["ctx"]["pattern"] == PRINTABLE:
            return f"must not contain control characters, as {quote(given)} does"
        if error["ctx"]["pattern"] == NETWORK_NAME:
            return BAD_NETWORK_NAME
        if error["loc"][-1] == "[key]":
            return "is not a number in the range allowed here"
    message: str = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if message.startswith(quote(given)):
        return message
    return message if isinstance(given, dict | list) else f"{message}, not {quote(given)}"


def raise_or_warn(findings: Iterable[Finding], locate: Locator = json_place) -> list[str]:
    """Raises InputError for the faults among the findings; without any, returns the warnings."""
    faults: list[Finding] = []
    warnings: dict[str, list[Finding]] = {}
    for finding in findings:
        if finding.is_warning:
            warnings.setdefault(finding.message, []).append(finding)
        else:
            faults.append(finding)
            if len(faults) > MAX_FAULTS:
                break
    if faults:
        raise refusal(Fault(locate(path), message) for path, message, _ in faults)
    return [
        f"{locate(alike[0].path)}{and_more(len(alike))}: {message}"
        for message, alike in warnings.items()
    ]


def refusal(faults: Iterable[Fault]) -> InputError:
    """The error that lists the first `MAX_FAULTS` faults, and says if there are more."""
    listed = list(islice(faults, MAX_FAULTS + 1))
    if len(listed) > MAX_FAULTS:
        listed[-1] = Fault("", f"there are more faults than these {MAX_FAULTS}")
    return InputError(*listed)
