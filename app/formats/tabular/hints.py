"""What a caller can say about a file where the file itself is ambiguous."""

import codecs
from typing import Annotated, Literal

from pydantic import AfterValidator

from app.formats.base import Document
from app.formats.fields import Id, TimeZone


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(codecs.lookup(name).name, "ignore")
    except (LookupError, ValueError):
        raise ValueError("must be an encoding such as cp1250") from None
    return name


class Hints(Document):
    encoding: Annotated[Id, AfterValidator(_known_encoding)] | None = None
    """The encoding of files that are not Unicode, such as cp1250."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, point or comma, where numbers such as 1.234 do not show it."""
    date_order: Literal["day-first", "month-first"] | None = None
    """The order in dates such as 01/02/2027: day-first or month-first."""
    timezone: TimeZone | None = None
    """The time zone of times that carry no offset, such as Europe/Paris."""
