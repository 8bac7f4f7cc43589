import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.storage.migrate import migrate
from app.storage.tables import metadata
from bidprice import InputError


def test_the_migrations_build_the_declared_tables(database):
    migrate(database)  # A second time changes nothing.
    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_database_of_a_later_release_is_refused(database):
    with database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="9999, from a later release"):
        migrate(database)
