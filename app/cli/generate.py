"""`bidprice generate`: a command for each family of networks."""

from typing import Annotated

import typer

from app.cli.display import print_json
from app.cli.flags import AlwaysJson

cli = typer.Typer(help="Print a seeded test network as JSON.", no_args_is_help=True)


def _finite(value: float) -> float:
    if value != value:
        raise typer.BadParameter("must be a number")
    return value


Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same network.")]
Spokes = Annotated[int, typer.Option(min=1, help="Airports beside the hub.")]
Load = Annotated[
    float, typer.Option(min=0, max=100, callback=_finite, help="Demand for seats over capacity.")
]


@cli.command()
def hub(
    seed: Seed = 0,
    spokes: Spokes = 6,
    banks: Annotated[int, typer.Option(min=1, help="Waves of connecting flights.")] = 1,
    classes: Annotated[int, typer.Option(min=1, help="Fare classes.")] = 4,
    load: Load = 1.2,
    _json: AlwaysJson = True,
) -> None:
    """An airline with one hub, booking curves, and demand more spread than Poisson."""
    from app.examples.hub import hub

    print_json(hub(seed, spokes, banks, classes, load))


@cli.command()
def talluri_van_ryzin(
    seed: Seed = 0,
    shape: Annotated[int, typer.Option(min=1, max=3, help="The paper's network 1, 2 or 3.")] = 3,
    load: Load = 1.0,
    normal: Annotated[bool, typer.Option("--normal", help="Widely spread normal demand.")] = False,
    _json: AlwaysJson = True,
) -> None:
    """One bank of flights, of a size and kind in Talluri and van Ryzin (1999)."""
    from app.examples.talluri_van_ryzin import talluri_van_ryzin

    print_json(talluri_van_ryzin(seed, shape, load, normal))
