"""`bidprice migrate`, `prune` and `backup`."""

import sqlite3
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from app.cli import display
from app.cli.service import operator, the_database
from app.runtime.clock import utc_now
from bidprice.errors import InputError

#: A century, as for BIDPRICE_KEEP_DAYS, whose module is too slow to import at start-up.
_MAX_KEEP_DAYS = 36_500


def migrate() -> None:
    """Create or upgrade the database."""
    with the_database():
        display.say("The database is up to date.")


def prune(
    keep_days: Annotated[
        int, typer.Option(min=0, max=_MAX_KEEP_DAYS, help="Keep all that is newer.")
    ] = 30,
) -> None:
    """Delete old snapshots, forecasts and controls. History and all that is in use stay."""
    from app.operations import pruning

    with the_database() as database:
        before = utc_now() - timedelta(days=keep_days)
        counts = pruning.prune(database, before, operator(), utc_now())
    deleted = ", ".join(f"{count:,} {table}" for table, count in sorted(counts.items()))
    display.say(f"Deleted {deleted or 'nothing'}.")


def backup(file: Annotated[Path, typer.Argument(help="A file that does not exist yet.")]) -> None:
    """Copy a SQLite database, even while it is being served. For PostgreSQL, use pg_dump."""
    from app.settings import load_settings
    from app.storage.database import Database

    source = Database(load_settings().database_url).file
    if source is None or not source.exists():
        raise InputError.at(
            "BIDPRICE_DATABASE_URL", "names no SQLite file; for PostgreSQL, use pg_dump"
        )
    if file.exists():
        raise InputError.at(str(file), "exists already")
    _copy_database(source, file)
    display.say(f"Backed up to {file}.")


def _copy_database(source: Path, file: Path) -> None:
    """Copies under another name until it is whole, so that no copy cut short passes for one."""
    partial = file.with_name(f"{file.name}.partial")
    try:
        with closing(sqlite3.connect(source)) as live, closing(sqlite3.connect(partial)) as copy:
            live.backup(copy)
        partial.rename(file)
    except (sqlite3.Error, OSError) as error:
        partial.unlink(missing_ok=True)
        raise InputError.at(str(file), f"cannot be written: {error}") from None
