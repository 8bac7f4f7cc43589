"""What the commands that talk to a service share."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated
from urllib.parse import urlsplit

import typer

from app.cli import display
from app.formats.faults import BAD_NETWORK_NAME
from app.formats.fields import NETWORK_NAME
from bidprice.errors import Fault, InputError

if TYPE_CHECKING:
    from bidprice_client import Client

NO_SERVICE = 3

NetworkName = Annotated[str, typer.Option(help="The network's name in the service.")]
Url = Annotated[str, typer.Option(envvar="BIDPRICE_URL")]


@contextmanager
def connected(
    url: str, network: str, patience: float, name_of: Callable[[str], str] = str
) -> Iterator["Client"]:
    """What the service refuses becomes bad input, and any other failure of it ends the command."""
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
    if not re.fullmatch(NETWORK_NAME, network):
        raise InputError.at("--network", BAD_NETWORK_NAME)
    try:
        parts = urlsplit(url)
        sound = (
            parts.scheme in ("http", "https")
            and parts.hostname
            and parts.port != 0
            and url.isprintable()
            and " " not in url
        )
    except ValueError:
        sound = False
    if not sound:
        raise InputError.at("--url", "must be like http://127.0.0.1:8000")


def _key_from_environment() -> str | None:
    """There is no flag for it, since other users can read a command line."""
    key = os.environ.get("BIDPRICE_KEY", "").strip()
    if not (key.isascii() and key.isprintable()):
        raise InputError.at("BIDPRICE_KEY", "is not a key")
    return key or None
