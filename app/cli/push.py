"""`bidprice push`: the nightly batch."""

from collections.abc import Callable, Sequence
from math import isfinite
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli import display
from app.cli.flags import AsJson, MethodName, ProblemPath, with_file_flags, with_run_flags
from app.cli.importing import ImportFlags, load, with_import_flags
from app.cli.remote import DEFAULT_URL, NetworkName, Url, check_destination, connected
from app.formats.options import OptionFields
from app.formats.tabular.hints import Hints
from bidprice.errors import InputError
from bidprice.methods.registry import DEFAULT_METHOD, Setup

if TYPE_CHECKING:
    from bidprice_client import Client, Run

# Exit statuses.
RUN_FAILED = 1
TIMED_OUT = 4
HELD = 5

_STILL_RESETS = (
    "--no-activate: the snapshot still resets the live inventory; --what-if leaves it alone"
)


@with_file_flags
@with_run_flags
@with_import_flags()
def push(
    path: ProblemPath,
    network: NetworkName,
    url: Url = DEFAULT_URL,
    method: MethodName = DEFAULT_METHOD,
    activate: Annotated[bool, typer.Option(help="Serve the result once it is ready.")] = True,
    what_if: Annotated[
        bool, typer.Option("--what-if", help="Change nothing that is live, not even the seats.")
    ] = False,
    guard: Annotated[
        float | None,
        typer.Option(min=0, help="Hold the run if expected revenue moves by more than this share."),
    ] = None,
    timeout: Annotated[
        float | None, typer.Option(min=0, help="Seconds to wait for the run.")
    ] = None,
    patience: Annotated[
        float, typer.Option(min=0, help="Seconds to keep trying a service that is away.")
    ] = 30,
    as_json: AsJson = False,
    *,
    flags: ImportFlags,
    fields: OptionFields,
    hints: Hints,
) -> None:
    """Upload a problem, start a run and wait for it. The key is read from BIDPRICE_KEY.

    With --capacity, PROBLEM lists a hotel's reservations.

    Exits 0 if the run succeeded, 1 if it failed or was cancelled, 2 for bad input, 3 if the
    service could not be used, 4 if --timeout passed while the run goes on, and 5 if it is held.
    """
    from app.formats.documents import plain, to_json

    # A snapshot resets the live inventory, so all that can be checked is checked before it goes.
    check_destination(url, network)
    checked, problem, fields = load(path, fields, hints, flags)
    Setup.of(problem, method, fields.options())
    if guard is not None and not isfinite(guard):
        raise InputError.at("--guard", "must be a share, such as 0.25")
    if not (activate or what_if):
        display.warn([_STILL_RESETS])

    request = {"method": method, "activate": activate and not what_if, **plain(fields)}
    if guard is not None:
        request["guard"] = guard
    from_service: list[str] = []
    try:
        with connected(url, network, patience) as client:
            documents = {part: to_json(each) for part, each in checked.document}
            run = upload_and_run(
                client, network, documents, request, timeout, what_if, from_service.extend
            )
            if run["status"] != "succeeded":
                display.complain(f"{run['id']} {run['status']}: {run['error'] or 'by request'}")
                raise typer.Exit(RUN_FAILED)
            result = client.bid_prices(network, run=run["id"])
            from_service += result["warnings"]
    except TimeoutError as error:
        display.complain(str(error))
        raise typer.Exit(TIMED_OUT) from None
    finally:
        # The snapshot has reset the inventory, whatever became of the run.
        _warn_once(checked.warnings, list(dict.fromkeys(from_service)))

    if as_json:
        display.print_json(result)
    else:
        display.print_result(result)
        display.say(f"{run['id']} is {'now' if run['active'] else 'not'} active on {network}.")
    if run["held"] and run["guard_check"]:
        moved = "from {before:,.0f} to {after:,.0f}".format(**run["guard_check"])
        display.complain(f"{run['id']} is held: expected revenue moved {moved}")
        raise typer.Exit(HELD)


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
    what_if: bool = False,
    on_warnings: Callable[[list[str]], object] | None = None,
) -> "Run":
    """Uploads a problem, starts a run and waits for it to end.

    The run names its own snapshot and forecast, so another upload cannot slip in between.
    `on_warnings` is told those of the snapshot, as soon as it is stored.
    """
    with display.progress_bar() as show:
        show("Uploading", 0)
        stored = client.upload_snapshot(network, problem["snapshot"], what_if=what_if)
        if on_warnings:
            on_warnings(stored["warnings"])
        snapshot = stored["id"]
        forecast = client.post_forecast(
            network, problem["forecast"], what_if=what_if, snapshot=snapshot
        )
        run = client.start_run(network, snapshot=snapshot, forecast=forecast, **request)
        return client.wait(
            run["id"], timeout=timeout, on_progress=lambda done: show("Optimising", done)
        )
