"""`bidprice demo`: a throwaway service, loaded with an example."""

import signal
import socket
import threading
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

from app.cli import display
from app.cli.flags import DEFAULT_PORT, MAX_PORT, cores
from app.cli.push import upload_and_run
from app.runtime.clock import utc_now
from app.runtime.logs import configure_logging
from bidprice.errors import InputError

_NETWORK = "demo"
#: A connection, so that its answers show the bid prices of two legs added up.
_TRIP = "LAX-JFK"
#: Enough to show work done side by side, without taking over the machine.
_MAX_SOLVER_PROCESSES = 2
#: Few enough departures for the simulation to end while the output is being read.
_REPLICATIONS = 48
#: A hotel that is busy enough to have hurdles at any time of year, and quick to optimise.
_ROOMS = 60
_LOAD = 1.2
_NIGHTS_ON_SALE = 90


def demo(
    port: Annotated[
        int | None, typer.Option(min=0, max=MAX_PORT, show_default="8000, or else any free port")
    ] = None,
    then_exit: Annotated[bool, typer.Option("--exit", help="Stop after the answers.")] = False,
) -> None:
    """Start the service on a throwaway database, load an example and show what it answers."""
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, signal.default_int_handler)
    with suppress(KeyboardInterrupt), _temporary_service(port) as (url, problem):
        _show_example(url, problem)
        if then_exit:
            return
        _start_dashboard_jobs(url)
        _show_requests(url)
        threading.Event().wait()


def _listen(port: int | None) -> socket.socket:
    """A socket on the port asked for, or else on the default port, or else on any that is free."""
    from app.api.server import listen

    try:
        return listen("127.0.0.1", DEFAULT_PORT if port is None else port)
    except InputError:
        if port is not None:
            raise
        return listen("127.0.0.1", 0)


@contextmanager
def _temporary_service(port: int | None) -> Iterator[tuple[str, dict[str, Any]]]:
    """A running service. Gives its address, and the problem whose simulated past it holds."""
    from app.api.server import address, build_server
    from app.cli.demo_history import simulate_history
    from app.service import Service
    from app.settings import Settings

    listener = _listen(port)
    with TemporaryDirectory(prefix="bidprice-demo-") as folder:
        # Built without the environment, so that a demo can never touch a real database or broker.
        database = f"sqlite:///{Path(folder) / 'demo.db'}"
        settings = Settings.model_construct(
            database_url=database, log_level="WARNING", drain_seconds=0
        )
        configure_logging(settings)
        server = build_server(settings, min(cores(), _MAX_SOLVER_PROCESSES), listener)
        past = Service(settings, 0)
        with display.progress_bar() as show, closing(past.database):
            problem = simulate_history(
                past, _NETWORK, utc_now(), partial(show, "Simulating two weeks")
            )
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield address(listener), problem
        finally:
            server.should_exit = True
            thread.join()


def _show_example(url: str, problem: dict[str, Any]) -> None:
    """Optimises the problem, and prints its bid prices and the availability of one trip."""
    from app.cli.demo_history import METHOD
    from bidprice_client import Client

    legs = problem["snapshot"]["legs"]
    products = problem["snapshot"]["products"]
    display.say(
        f"A made-up airline after two weeks of simulated sales: {len(legs)} flights "
        f"through ORD, {len(products)} products.\n",
        "bold",
    )
    with Client(url) as client:
        run = upload_and_run(client, _NETWORK, problem, {"method": METHOD})
        if run["error"]:
            display.complain(run["error"])
            raise typer.Exit(1)
        display.print_result(client.bid_prices(_NETWORK))
        answers = {
            product["id"]: client.availability(_NETWORK, product["id"])
            for product in products
            if product["id"].startswith(_TRIP)
        }
    _print_answers(answers)


def _print_answers(answers: Mapping[str, Mapping[str, Any]]) -> None:
    display.say(
        f"\n{_TRIP} is open where the fare covers the bid prices of both its flights:\n", "bold"
    )
    display.print_table(
        ("Product", "Answer", "Fare", "Bid price"),
        (
            (
                product,
                answer["reason"],
                display.money(answer["fare"]),
                display.money(answer["bid_price"]),
            )
            for product, answer in answers.items()
        ),
        text_columns=2,
    )


def _start_dashboard_jobs(url: str) -> None:
    """Starts more networks and jobs, so that the dashboard has something to show.

    It waits only for the hotel, whose hurdles it suggests asking for. The workers do the rest while
    the output is being read.
    """
    from app.cli.demo_history import METHOD
    from app.generators.rail import rail
    from bidprice_client import Client

    with Client(url) as client:
        upload_and_run(client, "hotel", _imported_hotel(), {"method": METHOD})
        problem = rail()
        client.post_snapshot("rail", problem["snapshot"])
        client.post_forecast("rail", problem["forecast"])
        client.start_run("rail", method=METHOD)
        client.start_run(_NETWORK, method="rlp", activate=False)
        client.start_simulation(_NETWORK, methods=["dlp", "rlp", "dp"], replications=_REPLICATIONS)


def _imported_hotel() -> dict[str, Any]:
    """The problem that `bidprice import reservations` makes of a made-up hotel's export."""
    from app.formats.documents import plain
    from app.formats.spreadsheet import csv_pieces
    from app.formats.tabular.hints import Hints
    from app.generators.reservations import export
    from app.reservations.importing import import_hotel
    from app.reservations.models import Importing

    now = utc_now()
    files = {"reservations.csv": b"".join(csv_pieces(export(now.date(), rooms=_ROOMS, load=_LOAD)))}
    how = Importing(capacity=[str(_ROOMS)], days=_NIGHTS_ON_SALE)
    problem = plain(import_hotel(files, Hints(), how, now).document)
    problem["snapshot"]["description"] = "A made-up hotel, imported from its reservations."
    return problem


def _show_requests(url: str) -> None:
    """Prints requests for the reader to try."""
    base = f"{url}/v1/networks/{_NETWORK}"
    as_json = "-H 'Content-Type: application/json'"
    booking = f'{{"id": "first", "product": "{_TRIP}-Y", "seats": 2}}'
    display.say("\nPaste these into another terminal:\n", "bold")
    display.say(f"  curl '{base}/availability?product={_TRIP}-Y&seats=2'")
    display.say(f"  curl {base}/bookings {as_json} -d '{booking}'")
    display.say(f"""  curl {base}/runs {as_json} -d '{{"method": "dp"}}'""")
    display.say(f"  curl '{base}/bid-prices/history?leg=BOS-ORD'")
    display.say(f"  curl '{url}/v1/networks/hotel/hurdles?rate=90&format=csv'")
    display.say(f"\nThe dashboard is at {url}/", "bold")
    display.say(f"Every route is at {url}/docs. Ctrl-C stops the demo and discards its data.")
