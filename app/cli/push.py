"""`bidprice push`: the nightly batch."""

import os
import re
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import urlsplit

import typer

from app.cli import display
from app.cli.flags import AsJson, MethodName, ProblemPath, with_run_flags
from app.formats.faults import BAD_NETWORK_NAME
from app.formats.fields import NETWORK_NAME
from app.formats.options import OptionFields
from bidprice.errors import Fault, InputError
from bidprice.methods.registry import DEFAULT_METHOD, Setup

if TYPE_CHECKING:
    from app.client import Client, Run

RUN_FAILED, NO_SERVICE, TIMED_OUT = 1, 3, 4


@with_run_flags
def push(
    path: ProblemPath,
    network: Annotated[str, typer.Option(help="The network's name in the service.")],
    url: Annotated[str, typer.Option(envvar="BIDPRICE_URL")] = "http://127.0.0.1:8000",
    method: MethodName = DEFAULT_METHOD,
    activate: Annotated[bool, typer.Option(help="Serve the result once it is ready.")] = True,
    timeout: Annotated[
        float | None, typer.Option(min=0, help="Seconds to wait for the run.")
    ] = None,
    patience: Annotated[
        float, typer.Option(min=0, help="Seconds to keep trying a service that is away.")
    ] = 30,
    as_json: AsJson = False,
    *,
    fields: OptionFields,
) -> None:
    """Upload a problem, start a run and wait for it. The key is read from BIDPRICE_KEY.

    Exits 0 if the run succeeded, 1 if it failed or was cancelled, 2 for bad input, 3 if the
    service could not be used, and 4 if --timeout passed while the run goes on.
    """
    from app.cli.local import load
    from app.client import Client, ServiceError
    from app.formats.documents import plain, to_json

    # A snapshot resets the live inventory, so all that can be checked is checked before it goes.
    _check_destination(url, network)
    checked, problem = load(path, fields.moment())
    Setup.of(problem, method, fields.options())

    request = {"method": method, "activate": activate, **plain(fields)}
    try:
        with Client(url, key=key_from_environment(), patience=patience) as client:
            run = upload_and_run(
                client,
                network,
                {part: to_json(each) for part, each in checked.document},
                request,
                timeout,
            )
            if run["status"] != "succeeded":
                display.complain(f"{run['id']} {run['status']}: {run['error'] or 'by request'}")
                raise typer.Exit(RUN_FAILED)
            result = client.bid_prices(network, run=run["id"])
    except ServiceError as error:
        if faults := error.problem.get("errors"):
            raise InputError(*(Fault(each["place"], each["message"]) for each in faults)) from None
        display.complain(str(error))
        raise typer.Exit(NO_SERVICE) from None
    except TimeoutError as error:
        display.complain(str(error))
        raise typer.Exit(TIMED_OUT) from None

    # The file's own warnings name its rows, so they stand in for the service's on the same faults.
    known = {warning.partition(": ")[2] for warning in checked.warnings}
    display.warn(checked.warnings)
    display.warn(each for each in result["warnings"] if each.partition(": ")[2] not in known)
    if as_json:
        display.print_json(result)
    else:
        display.print_result(result)
        display.say(f"{run['id']} is {'now' if run['active'] else 'not'} active on {network}.")


def _check_destination(url: str, network: str) -> None:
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


def key_from_environment() -> str | None:
    """There is no flag for it, since other users can read a command line."""
    key = os.environ.get("BIDPRICE_KEY", "").strip()
    if not (key.isascii() and key.isprintable()):
        raise InputError.at("BIDPRICE_KEY", "is not a key")
    return key or None


def upload_and_run(
    client: "Client",
    network: str,
    problem: dict[str, Any],
    request: dict[str, Any],
    timeout: float | None = None,
) -> "Run":
    """The run names its own snapshot and forecast, so another upload cannot slip in between."""
    with display.progress_bar() as show:
        show("Uploading", 0)
        snapshot = client.post_snapshot(network, problem["snapshot"])
        forecast = client.post_forecast(network, problem["forecast"])
        run = client.start_run(network, snapshot=snapshot, forecast=forecast, **request)
        return client.wait(
            run["id"], timeout=timeout, on_progress=lambda done: show("Optimising", done)
        )
