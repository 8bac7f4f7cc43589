"""`bidprice hurdles`: a hotel's hurdle rates and restrictions, from a running service."""

import sys
from collections.abc import Mapping
from math import isfinite
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli import display
from app.cli.flags import AsJson, as_flag, kind_of_output
from app.cli.remote import DEFAULT_URL, NetworkName, Url, connected
from app.hurdles.models import HurdleQuery
from bidprice.errors import InputError


def _option(field: str) -> Any:
    return typer.Option(help=HurdleQuery.model_fields[field].description)


def hurdles(
    network: NetworkName,
    url: Url = DEFAULT_URL,
    first: Annotated[str | None, _option("first")] = None,
    last: Annotated[str | None, _option("last")] = None,
    room_type: Annotated[str | None, _option("room_type")] = None,
    rate: Annotated[list[float] | None, _option("rate")] = None,
    max_stay: Annotated[int, _option("max_stay")] = HurdleQuery().max_stay,
    at: Annotated[str | None, _option("at")] = None,
    format: Annotated[
        str | None, typer.Option(help="Print json, csv, or opera for Oracle Hospitality's bodies.")
    ] = None,
    output: Annotated[Path | None, typer.Option(help="Write a .csv or .xlsx file.")] = None,
    as_json: AsJson = False,
) -> None:
    """Print each night's hurdle rate, and the stays that are open. The key is in BIDPRICE_KEY."""
    if bool(format) + as_json + bool(output) > 1:
        raise InputError.at("", "give only one of --format, --json and --output")
    if not all(map(isfinite, rate or ())):
        raise InputError.at("--rate", "must be a number")
    if format not in (None, "json", "csv", "opera"):
        raise InputError.at("--format", "must be json, csv or opera; --output writes a workbook")
    given = {"first": first, "last": last, "room_type": room_type, "rate": rate, "at": at}
    filters = {"max_stay": max_stay} | {name: value for name, value in given.items() if value}
    kind = kind_of_output(output, "csv", "xlsx") if output else format

    def flag_of(place: str) -> str:
        return as_flag([place.partition("[")[0]])

    with connected(url, network, patience=0, name_of=flag_of) as client:
        if output:
            display.write_file(output, client.hurdles_file(network, str(kind), **filters))
        elif kind == "csv":
            sys.stdout.buffer.writelines(client.hurdles_file(network, kind, **filters))
        elif kind or as_json:
            display.print_json(client.hurdles(network, format=kind or "json", **filters))
        else:
            _print_nights(client.hurdles(network, **filters), max_stay)


def _print_nights(reply: Mapping[str, Any], max_stay: int) -> None:
    if not reply["nights"]:
        display.say(f"None of those nights is on sale at {reply['at']}.")
        return
    restricted: dict[tuple[str, str | None], list[str]] = {}
    for each in reply["restrictions"]:
        if len(each["open_stays"]) < max_stay:
            listed = restricted.setdefault((each["arrival"], each["room_type"]), [])
            listed.append(f"{each['rate']}: {_in_words(each)}")
    rows = (
        (
            night["leg"],
            "sold out" if night["hurdle"] is None else display.money(night["hurdle"]),
            f"{night['rooms_left']:,}",
            "\n".join(restricted.get((night["date"], night["room_type"]), [])),
        )
        for night in reply["nights"]
    )
    display.print_table(("Night", "Hurdle", "Rooms left", "Restrictions"), rows, last_is_text=True)


def _in_words(restriction: Mapping[str, Any]) -> str:
    stays = restriction["open_stays"]
    if restriction["stop_sell"]:
        return "stop sell"
    if not stays:
        return "closed to arrival"
    if len(stays) == 1:
        return "1 night only" if stays == [1] else f"{stays[0]} nights only"
    if len(stays) == stays[-1] + 1 - stays[0]:
        return f"{stays[0]} to {stays[-1]} nights"
    return f"{', '.join(map(str, stays))} nights"
