"""`bidprice push`: the nightly batch."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli import display
from app.cli.flags import AsJson, MethodName, ProblemPath, with_file_flags, with_run_flags
from app.cli.remote import DEFAULT_URL, NetworkName, Url, check_destination, connected
from app.formats.options import OptionFields
from app.formats.tabular.hints import Hints
from bidprice.methods.registry import DEFAULT_METHOD, Setup

if TYPE_CHECKING:
    from bidprice_client import Client, Run

# Exit statuses.
RUN_FAILED = 1
TIMED_OUT = 4


@with_file_flags
@with_run_flags
def push(
    path: ProblemPath,
    network: NetworkName,
    url: Url = DEFAULT_URL,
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
    hints: Hints,
) -> None:
    """Upload a problem, start a run and wait for it. The key is read from BIDPRICE_KEY.

    Exits 0 if the run succeeded, 1 if it failed or was cancelled, 2 for bad input, 3 if the
    service could not be used, and 4 if --timeout passed while the run goes on.
    """
    from app.cli.local import load
    from app.formats.documents import plain, to_json

    # A snapshot resets the live inventory, so all that can be checked is checked before it goes.
    check_destination(url, network)
    checked, problem = load(path, fields.moment(), hints)
    Setup.of(problem, method, fields.options())

    request = {"method": method, "activate": activate, **plain(fields)}
    try:
        with connected(url, network, patience) as client:
            documents = {part: to_json(each) for part, each in checked.document}
            run = upload_and_run(client, network, documents, request, timeout)
            if run["status"] != "succeeded":
                display.complain(f"{run['id']} {run['status']}: {run['error'] or 'by request'}")
                raise typer.Exit(RUN_FAILED)
            result = client.bid_prices(network, run=run["id"])
    except TimeoutError as error:
        display.complain(str(error))
        raise typer.Exit(TIMED_OUT) from None

    _warn_once(checked.warnings, result["warnings"])
    if as_json:
        display.print_json(result)
    else:
        display.print_result(result)
        display.say(f"{run['id']} is {'now' if run['active'] else 'not'} active on {network}.")


def _warn_once(from_file: Sequence[str], from_service: Sequence[str]) -> None:
    """Prints each warning once, in the file's words where it can, since those name its rows."""

    def without_place(warning: str) -> str:
        return warning.partition(": ")[2]

    known = set(map(without_place, from_file))
    display.warn(from_file)
    display.warn(warning for warning in from_service if without_place(warning) not in known)


def upload_and_run(
    client: "Client",
    network: str,
    problem: dict[str, Any],
    request: dict[str, Any],
    timeout: float | None = None,
) -> "Run":
    """Uploads a problem, starts a run and waits for it to end.

    The run names its own snapshot and forecast, so another upload cannot slip in between.
    """
    with display.progress_bar() as show:
        show("Uploading", 0)
        snapshot = client.post_snapshot(network, problem["snapshot"])
        forecast = client.post_forecast(network, problem["forecast"])
        run = client.start_run(network, snapshot=snapshot, forecast=forecast, **request)
        return client.wait(
            run["id"], timeout=timeout, on_progress=lambda done: show("Optimising", done)
        )
