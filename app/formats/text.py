"""Bytes to text, and text to JSON values."""

import codecs
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pydantic_core import from_json

from bidprice.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes, source: str) -> str:
    """UTF-8, or the encoding that a byte-order mark names, or a first letter of two bytes shows."""
    unmarked = {0: "utf-16-be", 1: "utf-16-le"}.get(content.find(b"\0", 0, 2), "utf-8-sig")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), unmarked)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError.at(f"{source} line {line}", "is not UTF-8; save it as UTF-8") from None


def parse_json(content: bytes, source: str) -> Any:
    """NaN and Infinity get through, so that validation can refuse them by field."""
    try:
        with without_collection():
            text = (
                content if content[:2] == b'{"' and content.isascii() else decode(content, source)
            )
            return from_json(text, allow_inf_nan=True)
    except InputError:
        raise
    except ValueError as error:
        raise InputError.at(source, f"is not valid JSON: {error}") from None


@contextmanager
def without_collection() -> Iterator[None]:
    """While millions of objects are made, searching them for cycles would double the time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
