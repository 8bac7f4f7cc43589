"""Bringing a database up to date, safely beside other processes that do the same."""

from contextlib import ExitStack

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from filelock import FileLock
from sqlalchemy import Connection, func, select

from app.storage.database import Database
from bidprice.errors import InputError

#: The key of PostgreSQL's lock on migrating. It spells our name, so as to be no other program's.
_ADVISORY_LOCK = int.from_bytes(b"bidprice")


def migrate(database: Database) -> str:
    """Upgrades in one transaction and returns the revision. Alembic itself takes no lock."""
    config = Config()
    config.set_main_option("script_location", "migrations:")
    scripts = ScriptDirectory.from_config(config)
    with ExitStack() as stack:
        if database.file:
            stack.enter_context(FileLock(f"{database.file}.lock"))
            with database.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        connection = stack.enter_context(database.write())
        if not database.file:
            # Another's migration may take any time, and so may this. One that stalls is ended.
            connection.exec_driver_sql(
                "SET LOCAL lock_timeout = 0; SET LOCAL statement_timeout = 0"
            )
            connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))

        _refuse_later_release(connection, scripts)
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
    return str(scripts.get_current_head())


def _refuse_later_release(connection: Connection, scripts: ScriptDirectory) -> None:
    """Raises InputError if the database is at a revision that this release does not know."""
    current = MigrationContext.configure(connection).get_current_revision()
    if current and current not in {script.revision for script in scripts.walk_revisions()}:
        message = f"the database is at revision {current}, from a later release of bidprice"
        raise InputError.at("BIDPRICE_DATABASE_URL", message)
