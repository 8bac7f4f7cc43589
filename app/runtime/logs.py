"""How every process logs: a line of JSON an event, with the ids of its request or job."""

import json
import logging
import re
import sys
from collections.abc import Mapping
from contextvars import ContextVar
from datetime import UTC, datetime
from types import MappingProxyType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from app.settings import Settings

#: Fields for every line logged in this context.
context: ContextVar[Mapping[str, object]] = ContextVar("context", default=MappingProxyType({}))

# One of our keys, or the password in a URL.
_SECRET = re.compile(r"bp_[\w-]{40,}|(?<=://)([^/\s:@]*:)[^\s@]+(?=@)")
#: Libraries that log routine events at INFO, which would bury ours.
_CHATTY_LOGGERS = ("alembic", "httpx", "numba", "celery.app.trace", "celery.worker.strategy")


def redact(text: str, settings: "Settings") -> str:
    """The text with keys, passwords in URLs and the settings' secrets replaced by `***`."""
    text = _SECRET.sub(lambda found: f"{found[1] or ''}***", text)
    for secret in settings.secrets:
        text = text.replace(secret, "***")
    return text


class _Formatter(logging.Formatter):
    """Writes text on a terminal and JSON elsewhere, unless the settings choose one."""

    def __init__(self, settings: "Settings") -> None:
        super().__init__()
        self._settings = settings
        self._as_text = settings.log_format == "text" or (
            settings.log_format is None and sys.stderr.isatty()
        )

    def format(self, record: logging.LogRecord) -> str:
        # A field may hold what a caller sent, such as a key in the place of a request's id.
        fields = {
            name: redact(value, self._settings) if isinstance(value, str) else value
            for name, value in {**context.get(), **getattr(record, "fields", {})}.items()
        }
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        message = redact(record.getMessage(), self._settings)
        trace = ""
        if record.exc_info:
            trace = redact(self.formatException(record.exc_info), self._settings)
        if self._as_text:
            named = "".join(f" {name}={value}" for name, value in fields.items())
            return f"{time} {record.levelname} {message}{named}\n{trace}".rstrip()
        event = {"time": time, "level": record.levelname, "logger": record.name, "message": message}
        event.update(fields)
        if trace:
            event["traceback"] = trace
        return json.dumps(event)


def configure_logging(settings: "Settings") -> None:
    """Sends all of this process's logs and warnings to standard error, in our format."""
    handler = logging.StreamHandler(sys.__stderr__)
    handler.setFormatter(_Formatter(settings))
    logging.basicConfig(level=settings.log_level, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in _CHATTY_LOGGERS:
        logging.getLogger(name).setLevel(logging.WARNING)
