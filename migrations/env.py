"""Alembic's entry point."""

from alembic import context
from sqlalchemy import Connection

from app.settings import load_settings
from app.storage.database import Database
from app.storage.tables import metadata


def run(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata, render_as_batch=True)
    with context.begin_transaction():
        context.run_migrations()


# `bidprice migrate` brings its own locked connection; `alembic revision` does not.
if given := context.config.attributes.get("connection"):
    run(given)
else:
    with Database(load_settings().database_url).write() as connection:
        run(connection)
