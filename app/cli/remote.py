"""What the commands that talk to a service share."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated
from urllib.parse import urlsplit

import typer

from app.cli import display
from app.cli.flags import DEFAULT_PORT
from app.formats.faults import BAD_NETWORK_NAME
from app.formats.fields import NETWORK_NAME
from bidprice.errors import Fault, InputError

if TYPE_CHECKING:
    from bidprice_client import Client

#: The exit status when the service cannot be used.
NO_SERVICE = 3
DEFAULT_URL = f"http://127.0.0.1:{DEFAULT_PORT}"

NetworkName = Annotated[str, typer.Option(help="The network's name in the service.")]
Url = Annotated[str, typer.Option(envvar="BIDPRICE_URL")]


@contextmanager
def connected(
    url: str, network: str, patience: float, name_of: Callable[[str], str] = str
) -> Iterator["Client"]:
    """A client of the service.

    What the service refuses becomes bad input, and any other failure of it ends the command.
    """
    from bidprice_client import Client, ServiceError

    check_destination(url, network)
    try:
        with Client(url, key=_key_from_environment(), patience=patience) as client:
            yield client
    except ServiceError as error:
        if faults := error.problem.get("errors"):
            raise InputError(
                *(Fault(name_of(each["place"]), each["message"]) for each in faults)
            ) from None
        display.complain(str(error))
        raise typer.Exit(NO_SERVICE) from None


def check_destination(url: str, network: str) -> None:
    """Raises InputError if the service's address or the network's name is malformed."""
    if not re.fullmatch(NETWORK_NAME, network):
        raise InputError.at("--network", BAD_NETWORK_NAME)
    if not _is_http_url(url):
        raise InputError.at("--url", "must be like http://127.0.0.1:8000")


def _is_http_url(url: str) -> bool:
    if not url.isprintable() or " " in url:
        return False
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def _key_from_environment() -> str | None:
    """The API key, if one is set. It has no flag, since other users can read a command line."""
    key = os.environ.get("BIDPRICE_KEY", "").strip()
    if not (key.isascii() and key.isprintable()):
        raise InputError.at("BIDPRICE_KEY", "is not a key")
    return key or None
