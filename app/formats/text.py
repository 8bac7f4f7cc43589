"""Bytes to text, and text to JSON values."""

import codecs
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pydantic_core import from_json

from bidprice.errors import InputError

#: UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


#: Without a mark, UTF-16 shows by which of its first two bytes is zero.
_UTF16_BY_ZERO_BYTE = {0: "utf-16-be", 1: "utf-16-le"}


def decode(content: bytes, source: str) -> str:
    """The text of UTF-8, UTF-16 or UTF-32 bytes. Raises InputError for anything else."""
    unmarked = _UTF16_BY_ZERO_BYTE.get(content.find(b"\0", 0, 2), "utf-8-sig")
    marked = (name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark))
    encoding = next(marked, unmarked)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError.at(f"{source} line {line}", "is not UTF-8; save it as UTF-8") from None


def parse_json(content: bytes, source: str) -> Any:
    """The JSON values. NaN and Infinity pass, so that validation can refuse them by field."""
    try:
        with without_collection():
            # ASCII is parsed as it is, which saves a copy of a large upload.
            is_ascii_json = content.startswith(b'{"') and content.isascii()
            text = content if is_ascii_json else decode(content, source)
            return from_json(text, allow_inf_nan=True)
    except InputError:
        raise
    except ValueError as error:
        raise InputError.at(source, f"is not valid JSON: {error}") from None


@contextmanager
def without_collection() -> Iterator[None]:
    """Pauses the garbage collector, which would double the time to make millions of objects."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
