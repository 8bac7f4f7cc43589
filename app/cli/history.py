"""`bidprice history`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from app.cli import display
from app.cli.flags import AsJson, as_flag, kind_of_output
from app.cli.remote import NetworkName, Url, connected
from bidprice.errors import InputError


def history(
    network: NetworkName,
    url: Url = "http://127.0.0.1:8000",
    leg: str | None = None,
    method: str | None = None,
    since: Annotated[
        str | None, typer.Option(help="An instant, such as 2027-03-01T00:00Z.")
    ] = None,
    until: Annotated[str | None, typer.Option(help="Likewise. Both ends are included.")] = None,
    limit: Annotated[
        int | None, typer.Option(help="The most rows.", show_default="100; in a file, all")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    output: Annotated[Path | None, typer.Option(help="Write a .csv or .xlsx file.")] = None,
    as_json: AsJson = False,
) -> None:
    """Print a network's past bid prices, newest first. The key is read from BIDPRICE_KEY."""
    if as_csv + as_json + bool(output) > 1:
        raise InputError.at("", "give only one of --csv, --json and --output")
    given = {"leg": leg, "method": method, "since": since, "until": until, "limit": limit}
    filters = {name: value for name, value in given.items() if value is not None}
    kind = kind_of_output(output, "csv", "xlsx") if output else "csv"
    with connected(url, network, patience=0, name_of=lambda place: as_flag([place])) as client:
        if output:
            return display.write_file(output, client.history_file(network, kind, **filters))
        if as_csv:
            sys.stdout.buffer.writelines(client.history_file(network, kind, **filters))
            return None
        page = client.history(network, **filters)
    if as_json:
        return display.print_json(page)
    display.print_table(
        ("Computed", "Method", "Leg", "Bid price", "Seats left"),
        (
            (
                f"{row['computed_at'][:19].replace('T', ' ')}Z",
                row["method"],
                row["leg"],
                "-"
                if row["bid_price"] is None
                else display.estimate(row["bid_price"], row["std_error"]),
                f"{row['remaining']:,}",
            )
            for row in page["items"]
        ),
        text_columns=3,
    )
    if page["next"]:
        display.say("\nThere are more; --csv prints them all.")
    return None
