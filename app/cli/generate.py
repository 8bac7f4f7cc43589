"""`bidprice generate`: a command for each family of networks."""

import math
import sys
from datetime import datetime
from typing import Annotated, Any

import typer

from app.cli.display import print_json
from app.cli.flags import AlwaysJson, MethodName, ProblemPath, with_file_flags
from app.formats.limits import MAX_DAYS
from app.formats.tabular.hints import Hints
from app.runtime.clock import utc_now
from bidprice.errors import InputError

# Limits on the flags. Each is far beyond any real case, and catches a slip of the keyboard
# before it fills the memory or gives a network with no demand or no seats.
_MAX_PERIODS = 100_000
_MIN_LOAD = 0.01
_MAX_LOAD = 100
_MAX_HOTEL_LOAD = 3
_MAX_SPOKES = 200
_MAX_FLIGHTS = 1000
_MAX_CAPACITY = 10_000
_MAX_DEPARTURES = 1000
_MAX_PENALTY = 100
_DAYS_IN_YEAR = 365
#: The intervals of a simulated history: about as many as an airline has reading days.
_HISTORY_INTERVALS = 12

cli = typer.Typer(help="Print a seeded test network as JSON.", no_args_is_help=True)


def _refuse_nan(value: float) -> float:
    """Refuses NaN, which passes a flag's min and max because it compares false with both."""
    if math.isnan(value):
        raise typer.BadParameter("must be a number")
    return value


Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same network.")]
Spokes = Annotated[int, typer.Option(min=1, help="Airports beside the hub.")]
Periods = Annotated[
    int, typer.Option(min=1, max=_MAX_PERIODS, help="Each has at most one request.")
]
Load = Annotated[
    float,
    typer.Option(
        min=_MIN_LOAD, max=_MAX_LOAD, callback=_refuse_nan, help="Demand for seats over capacity."
    ),
]


@cli.command()
def hub(
    seed: Seed = 0,
    spokes: Spokes = 6,
    banks: Annotated[int, typer.Option(min=1, help="Waves of connecting flights.")] = 1,
    classes: Annotated[int, typer.Option(min=1, help="Fare classes.")] = 4,
    load: Load = 1.2,
    unrestricted: Annotated[
        bool,
        typer.Option(
            "--unrestricted",
            help="Remove the fares' restrictions: customers buy down, with a FRAT5 from 1.2 to 3; "
            "15% cancel and are refunded, and 8% of the rest do not show up.",
        ),
    ] = False,
    _json: AlwaysJson = True,
) -> None:
    """An airline with one hub, booking curves, and demand more spread than Poisson."""
    from app.generators.hub import hub
    from app.generators.unrestricted import unrestricted as without_restrictions

    problem = hub(seed, spokes, banks, classes, load)
    print_json(without_restrictions(problem) if unrestricted else problem)


@cli.command()
def talluri_van_ryzin(
    seed: Seed = 0,
    shape: Annotated[int, typer.Option(min=1, max=3, help="The paper's network 1, 2 or 3.")] = 3,
    load: Load = 1.0,
    normal: Annotated[bool, typer.Option("--normal", help="Widely spread normal demand.")] = False,
    _json: AlwaysJson = True,
) -> None:
    """One bank of flights, of a size and kind in Talluri and van Ryzin (1999)."""
    from app.generators.talluri_van_ryzin import talluri_van_ryzin

    print_json(talluri_van_ryzin(seed, shape, load, normal))


def _add_no_show_family(name: str, hubs: int) -> None:
    """Adds the command for airlines with no-shows and so many hubs."""

    def amount(text: str, max_value: float) -> Any:
        return typer.Option(min=0, max=max_value, callback=_refuse_nan, help=text)

    @cli.command(
        name,
        help=f"A {name} airline with no-shows, after Kunnumkal et al. (2011).",
    )
    def _(
        seed: Seed = 0,
        spokes: Annotated[
            int, typer.Option(min=2, max=_MAX_SPOKES, help="Airports beside the hubs.")
        ] = 8,
        periods: Periods = 360,
        own_penalty: Annotated[
            float, amount("A denial costs this many of its own fares,", _MAX_PENALTY)
        ] = 4.0,
        common_penalty: Annotated[
            float, amount("plus this many of the highest fare.", _MAX_PENALTY)
        ] = 0.0,
        low_show_up: Annotated[float, amount("The probability that a low fare shows up.", 1)] = 0.9,
        high_show_up: Annotated[float, amount("The same for a high fare.", 1)] = 0.9,
        load: Load = 1.2,
        _json: AlwaysJson = True,
    ) -> None:
        from app.generators.no_shows import hub_family

        penalties = (own_penalty, common_penalty)
        show_up_probabilities = (low_show_up, high_show_up)
        print_json(
            hub_family(hubs, seed, spokes, periods, *penalties, *show_up_probabilities, load)
        )


_add_no_show_family("one-hub", 1)
_add_no_show_family("two-hub", 2)


@cli.command()
def parallel_flights(
    seed: Seed = 0,
    flights: Annotated[int, typer.Option(min=1, max=_MAX_FLIGHTS)] = 6,
    periods: Periods = 200,
    load: Load = 1.5,
    _json: AlwaysJson = True,
) -> None:
    """Customers who choose among flights on one route, after Kunnumkal and Topaloglu."""
    from app.generators.choice import parallel_flights

    print_json(parallel_flights(seed, flights, periods, load))


@cli.command()
def hub_and_spoke(
    seed: Seed = 0,
    spokes: Annotated[
        int, typer.Option(min=2, max=_MAX_SPOKES, help="Airports beside the hub.")
    ] = 4,
    periods: Periods = 200,
    load: Load = 1.5,
    _json: AlwaysJson = True,
) -> None:
    """Customers who choose among connections at a hub, after Kunnumkal and Topaloglu."""
    from app.generators.choice import hub_and_spoke

    print_json(hub_and_spoke(seed, spokes, periods, load))


@cli.command()
def hotel(
    seed: Seed = 0,
    rooms: Annotated[int, typer.Option(min=1, max=_MAX_CAPACITY)] = 120,
    load: Load = 1.15,
    _json: AlwaysJson = True,
) -> None:
    """A week of room nights, sold as stays of one to three."""
    from app.generators.hotel import hotel

    print_json(hotel(seed, rooms, load))


@cli.command()
def rail(
    seed: Seed = 0,
    seats: Annotated[int, typer.Option(min=1, max=_MAX_CAPACITY)] = 300,
    load: Load = 1.25,
    _json: AlwaysJson = True,
) -> None:
    """A train with five stops, and parties of up to four."""
    from app.generators.rail import rail

    print_json(rail(seed, seats, load))


@cli.command()
def reservations(
    seed: Seed = 0,
    rooms: Annotated[int, typer.Option(min=1, max=_MAX_CAPACITY)] = 120,
    load: Annotated[
        float,
        typer.Option(
            min=_MIN_LOAD,
            max=_MAX_HOTEL_LOAD,
            callback=_refuse_nan,
            help="Demand for rooms over capacity, on average over the year.",
        ),
    ] = 0.9,
    days: Annotated[int, typer.Option(min=1, max=MAX_DAYS, help="Days of history.")] = 730,
    as_of: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="The day of the export.", show_default="today"),
    ] = None,
) -> None:
    """Not a network, but a hotel's export of reservations, as CSV for `bidprice import`."""
    from app.formats.fields import MAX_YEAR, MIN_YEAR
    from app.formats.spreadsheet import csv_pieces
    from app.generators.reservations import export

    day = (as_of or utc_now()).date()
    if not MIN_YEAR + days / _DAYS_IN_YEAR + 1 < day.year < MAX_YEAR:
        raise InputError.at("--as-of", f"leaves dates outside the years {MIN_YEAR} to {MAX_YEAR}")
    sys.stdout.buffer.writelines(csv_pieces(export(day, seed, rooms, load, days)))


@cli.command()
@with_file_flags
def history(
    path: ProblemPath,
    seed: Seed = 0,
    departures: Annotated[int, typer.Option(min=1, max=_MAX_DEPARTURES)] = 52,
    method: MethodName = "dp",
    *,
    hints: Hints,
) -> None:
    """Not a network, but simulated past bookings of one, as CSV for `bidprice forecast`."""
    import numpy as np

    from app.cli.local import load
    from app.formats.booking_history import as_rows
    from app.formats.spreadsheet import csv_pieces
    from bidprice import optimize
    from bidprice.model.clock import Moment
    from bidprice.simulation.past import simulated_history

    _, problem = load(path, Moment(), hints)
    # Squaring crowds the reading days towards departure, where most bookings come.
    shares_of_horizon = np.linspace(0, 1, _HISTORY_INTERVALS, endpoint=False) ** 2
    days_prior = np.unique((problem.clock.length * shares_of_horizon).round())[::-1]
    past = simulated_history(problem, optimize(problem, method), departures, days_prior, seed)
    network = problem.network
    classes = [network.fare_classes[product] for product in range(len(network.fares))]
    rows = as_rows(past, list(network.product_ids), classes)
    sys.stdout.buffer.writelines(csv_pieces(rows))
