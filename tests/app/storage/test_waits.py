"""The timeouts end what has stalled, spare what is only long, and yield to the URL's own."""

import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import psycopg
import pytest
from sqlalchemy import LargeBinary, func, insert, literal, select, text, update

from app.jobs.dispatch import sweep
from app.jobs.pool import Pool
from app.operations.readiness import WriteCheck
from app.settings import Settings
from app.storage.database import Database
from app.storage.migrate import migrate
from app.storage.outages import UNAVAILABLE, Outage, outage_of
from app.storage.patience import patience
from app.storage.tables import audit, networks
from tests.harness.problems import NOW
from tests.harness.servers import eventually

STALL_SECONDS = 2
ADD_NETWORK = insert(networks).values(name="n", created_at=NOW, version=0)
RAISE_VERSION = update(networks).values(version=networks.c.version + 1)


def opened(url, stall_seconds=STALL_SECONDS):
    return closing(Database(Settings(database_url=url).database_url, stall_seconds))


@pytest.fixture
def url(postgres):
    url = postgres.new_database()
    with opened(url, 60) as database:
        migrate(database)
        with database.write() as connection:
            connection.execute(ADD_NETWORK)
    return url


def version(database):
    with database.read() as connection:
        return connection.scalar(select(networks.c.version))


def test_work_that_is_only_long_outlasts_the_stall_limit(url):
    def in_python(connection):
        time.sleep(1.5 * STALL_SECONDS)

    def in_the_server(connection):
        connection.execute(select(func.pg_sleep(1.5 * STALL_SECONDS)))

    def write(work):
        with opened(url) as database, database.write() as connection:
            work(connection)
            connection.execute(RAISE_VERSION)

    with ThreadPoolExecutor() as threads, opened(url) as database:
        list(threads.map(write, [in_python, in_the_server]))
        assert version(database) == 2


def test_a_writer_that_stops_half_way_through_a_batch_of_rows_is_ended(url):
    """The server's own timeout does not run then."""
    writers = text("SELECT count(*) FROM pg_stat_activity WHERE pid = :pid")

    def is_swept_away(pid):
        sweep(sweeper, Pool(Settings(), sweeper, 0), 3, NOW)
        with sweeper.read() as connection:
            return not connection.scalar(writers, {"pid": pid})

    def stalling_rows(pid):
        yield [1]
        eventually(lambda: is_swept_away(pid))
        yield [2]

    def write_rows():
        with database.write() as connection:
            driver = connection.connection.driver_connection
            rows = stalling_rows(driver.info.backend_pid)
            with suppress(psycopg.OperationalError):
                driver.cursor().executemany("UPDATE networks SET version = %s", rows)

    with opened(url) as sweeper, opened(url, 3600) as database:
        with pytest.raises(UNAVAILABLE):
            write_rows()
        assert version(database) == 0


def test_a_repeatable_read_default_fails_no_writer_that_has_waited(url):
    with psycopg.connect(url, autocommit=True) as connection:
        name = connection.info.dbname
        connection.execute(
            f"ALTER DATABASE {name} SET default_transaction_isolation = 'repeatable read'"
        )

    def raise_version():
        with database.write() as connection:
            connection.execute(RAISE_VERSION)

    def someone_waits():
        with database.read() as connection:
            return connection.scalar(text("SELECT count(*) FROM pg_locks WHERE NOT granted"))

    with opened(url, 60) as database, ThreadPoolExecutor() as threads:
        with database.write() as connection:
            connection.execute(RAISE_VERSION)
            waiter = threads.submit(raise_version)
            eventually(someone_waits)
        waiter.result()
        assert version(database) == 2


@pytest.mark.parametrize("transaction", [Database.read, Database.write])
def test_a_stored_value_is_not_read_as_hex(url, transaction):
    """In hex, one of over 512 MiB would pass PostgreSQL's limit on a row."""
    content = bytes(range(256)) * 2**13
    with opened(url, 60) as database, transaction(database) as connection:
        result = connection.execute(select(literal(content, LargeBinary), networks))
        assert len(result.cursor.pgresult.get_value(0, 0)) == len(content)
        row = result.one()
        assert connection.scalar(text("SHOW application_name")) != "bidprice: transferring"
    assert (row[0], row.created_at) == (content, NOW)


def test_a_value_too_large_to_be_stored_is_refused_and_is_no_outage(url):
    too_large = select(func.length(literal(bytes(10**9 + 1), LargeBinary)))
    with (
        opened(url, 60) as database,
        pytest.raises(ValueError, match="1,000,000,001 bytes cannot be stored"),
        database.write() as connection,
    ):
        connection.execute(too_large)


def test_the_urls_own_timeouts_win_on_postgresql(url):
    own = f"{url}&connect_timeout=17&keepalives_idle=23&options=-c%20lock_timeout%3D1234"
    with opened(own) as database, database.write() as connection:
        parameters = connection.connection.driver_connection.info.get_parameters()
        assert connection.scalar(text("SHOW lock_timeout")) == "1234ms"
        assert connection.scalar(text("SHOW idle_in_transaction_session_timeout")) == "2s"
    names = ("connect_timeout", "keepalives_idle", "keepalives_count")
    assert [parameters[name] for name in names] == ["17", "23", "3"]


def test_the_urls_own_timeout_wins_on_sqlite(tmp_path):
    with opened(f"sqlite:///{tmp_path}/db?timeout=0.25") as database:
        with database.write() as connection:
            assert connection.scalar(text("PRAGMA busy_timeout")) == 250
        with closing(sqlite3.connect(tmp_path / "db")) as holder:
            holder.execute("BEGIN IMMEDIATE")
            with pytest.raises(UNAVAILABLE) as raised, database.write():
                pass
    assert outage_of(raised.value) is Outage.BUSY


def test_a_writer_waits_only_as_long_as_its_patience(database):
    with database.write() as connection:
        connection.execute(ADD_NETWORK)
    with database.write() as holder:
        holder.execute(RAISE_VERSION)
        with patience(0.2), pytest.raises(UNAVAILABLE), database.write() as connection:
            connection.execute(RAISE_VERSION)
    assert (version(database), database.failed_writes) == (1, {Outage.BUSY: 1})


def test_a_trial_write_leaves_nothing_behind(database):
    assert WriteCheck(database, 60).trouble() is None
    with database.read() as connection:
        assert connection.scalar(select(func.count()).select_from(audit)) == 0


def test_a_disk_with_room_for_the_trial_and_none_for_a_sale_is_full(url):
    with psycopg.connect(url) as connection:
        connection.execute(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql "
            "AS 'BEGIN RAISE disk_full; END';"
            "CREATE TRIGGER no_room BEFORE UPDATE ON networks EXECUTE FUNCTION no_room()"
        )
    with opened(url, 60) as database:
        writes = WriteCheck(database, 60)
        assert writes.trouble() is None
        with pytest.raises(UNAVAILABLE), database.write() as connection:
            connection.execute(RAISE_VERSION)
        assert writes.trouble() is Outage.FULL
