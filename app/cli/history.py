"""`bidprice history`: a network's past bid prices, from a running service."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli import display
from app.cli.flags import AsJson, as_flag, kind_of_output
from app.cli.remote import DEFAULT_URL, NetworkName, Url, connected
from bidprice.errors import InputError


def history(
    network: NetworkName,
    url: Url = DEFAULT_URL,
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
            display.write_file(output, client.history_file(network, kind, **filters))
            return
        if as_csv:
            sys.stdout.buffer.writelines(client.history_file(network, kind, **filters))
            return
        page = client.history(network, **filters)
    if as_json:
        display.print_json(page)
    else:
        _print_page(page)


def _print_page(page: Mapping[str, Any]) -> None:
    columns = ("Computed", "Method", "Leg", "Bid price", "Seats left")
    display.print_table(columns, map(_cells, page["items"]), text_columns=3)
    if page["next"]:
        display.say("\nThere are more; --csv prints them all.")


def _cells(row: Mapping[str, Any]) -> tuple[str, ...]:
    to_the_second = row["computed_at"][: len("2027-03-01T02:00:00")].replace("T", " ")
    price = "-"
    if row["bid_price"] is not None:
        price = display.estimate(row["bid_price"], row["std_error"])
    return f"{to_the_second}Z", row["method"], row["leg"], price, f"{row['remaining']:,}"
