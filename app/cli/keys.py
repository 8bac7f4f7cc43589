"""`bidprice keys`. It works on the database, so it needs no key itself."""

import re
import time
from typing import Annotated

import typer

from app.cli import display
from app.cli.flags import AsJson
from app.cli.service import operator, the_database
from app.formats.faults import BAD_NETWORK_NAME
from app.formats.fields import NETWORK_NAME
from app.runtime.clock import utc_now
from app.runtime.periodic import FOLLOW_SECONDS
from bidprice.errors import InputError

#: Servers look for changed keys every FOLLOW_SECONDS. Three turns allow for a slow one.
_NOTICE_SECONDS = 3 * FOLLOW_SECONDS

cli = typer.Typer(help="Make, list and revoke API keys.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(help="Who holds the key, as the audit trail will show it.")]


def _let_servers_notice() -> None:
    """Waits, so that a change to the keys is in force by the time the command returns."""
    time.sleep(_NOTICE_SECONDS)


@cli.command()
def create(
    name: Name,
    role: Annotated[str, typer.Option(help="reservation, batch, analyst or admin.")],
    network: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATTERN",
            help="Limit the key to the networks so named, such as 'hotel-*'. It may be repeated.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Print a new key, once. From the first key on, every request needs one."""
    from app.access import keys
    from app.access.models import Caller, Role
    from app.access.patterns import NetworkPatterns

    if not re.fullmatch(NETWORK_NAME, name):
        raise InputError.at("name", BAD_NETWORK_NAME)
    if role not in list(Role):
        raise InputError.at("--role", f"must be one of {', '.join(Role)}")
    holder = Caller(name, Role(role), NetworkPatterns(network) if network else None)
    with the_database() as database, database.write() as connection:
        key = keys.create(connection, holder, operator(), utc_now())
    _let_servers_notice()
    if as_json:
        display.print_json({"name": name, "role": role, "networks": network, "key": key})
    else:
        display.say(key)


@cli.command("list")
def list_keys(as_json: AsJson = False) -> None:
    """List the keys, without their secrets."""
    from app.access import keys

    with the_database() as database, database.read() as connection:
        rows = keys.list_keys(connection)
    columns = ("name", "role", "created_at", "revoked_at", "networks")
    if as_json:
        display.print_json(
            {"items": [{each: getattr(row, each) for each in columns} for row in rows]}
        )
    else:
        cells = (
            (
                row.name,
                row.role,
                display.instant(row.created_at),
                display.instant(row.revoked_at),
                " ".join(row.networks or ["*"]),
            )
            for row in rows
        )
        titles = ("Name", "Role", "Made", "Revoked", "Networks")
        display.print_table(titles, cells, text_columns=len(titles))


@cli.command()
def revoke(name: Name) -> None:
    """End a key for good."""
    from app.access import keys

    with the_database() as database, database.write() as connection:
        keys.revoke(connection, name, operator(), utc_now())
    _let_servers_notice()
    display.say(f"The key {name} is revoked.")
