"""The wall clock. Parts that depend on the time are handed it, so that tests can set it."""

from datetime import UTC, datetime


def utc_now() -> datetime:
    return datetime.now(UTC)
