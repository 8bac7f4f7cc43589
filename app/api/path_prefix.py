"""Serving under a path that a proxy adds, such as `/revenue/v1/networks`.

The layers before the application see the path without the prefix, which is kept as `root_path`.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from starlette.types import Scope

from app.settings import PATH_PREFIX

_FORWARDED_PREFIX = re.compile(f"({PATH_PREFIX})/?".encode())


def split_prefix(scope: Scope, headers: dict[bytes, bytes], configured: str) -> None:
    """Sets a request's `root_path`, and takes it off the path if the proxy has left it on."""
    if configured:
        scope["root_path"] = configured
        rest = scope["path"].removeprefix(configured)
        if rest[:1] in ("", "/"):
            scope["path"] = rest
    elif b"x-forwarded-prefix" in headers:
        forwarded = _FORWARDED_PREFIX.fullmatch(headers[b"x-forwarded-prefix"])
        scope["root_path"] = forwarded[1].decode() if forwarded else ""


@contextmanager
def under_prefix(scope: Scope) -> Iterator[None]:
    """The scope as ASGI defines it, in which `path` begins with `root_path`."""
    path = scope["path"]
    prefix = scope.get("root_path", "")
    scope["path"] = prefix + path
    try:
        yield
    finally:
        # A mounted application adds its own path to the prefix.
        scope.update(path=path, root_path=prefix)


def outer_location(location: bytes, prefix: str, host: bytes) -> bytes:
    """A Location header as the proxy's caller must see it."""
    if location.startswith(b"/"):
        return prefix.encode() + location
    # A redirect has the prefix already, but the scheme and perhaps the host of the inner hop.
    return location.removeprefix(b"http://" + host)
