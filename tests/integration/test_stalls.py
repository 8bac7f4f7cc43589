"""A process, a caller or the database stops half way, and everything else goes on.

Each test shows that an answer comes while the stall lasts. None depends on how soon.
"""

import sys
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import httpx
import psutil
import psycopg
import pytest
from sqlalchemy import LargeBinary, func, literal, select

from app.settings import Settings
from app.storage.database import UNAVAILABLE, Database
from app.storage.watched_connection import WatchedConnection
from tests.harness.problems import two_leg
from tests.harness.processes import Api, Processes, all_ended
from tests.harness.servers import Postgres, Redis, eventually, suspended

pytestmark = pytest.mark.xdist_group("stalls")

#: More callers than the API has threads or connections.
CROWD = 100
#: A worker that is stopped between claiming a task and committing, with the job's row locked.
STOPS_AFTER_CLAIMING = """
import os, signal
from sqlalchemy import event
from app.job_kinds import JOB_KINDS
from app.jobs.executor import Executor
from app.settings import load_settings

executor = Executor(load_settings(), JOB_KINDS)
event.listen(executor.database.engine, "commit", lambda _: os.kill(os.getpid(), signal.SIGSTOP))
executor.execute_next()
"""


class Site:
    """A PostgreSQL of its own, an API and one Celery worker."""

    def __init__(self, processes, postgres, redis):
        self.processes = processes
        self.postgres = postgres
        self.database_url = postgres.new_database()
        self.settings = {
            "database_url": self.database_url,
            "broker_url": redis.url,
            "stall_seconds": 3,
            "sale_wait_seconds": 60,
        }
        self.worker = processes.start(["bidprice", "worker", "--concurrency", 1], **self.settings)
        self.server = processes.serve(**self.settings)

    def network(self):
        api = Api(self.server.url, f"net-{uuid.uuid4().hex[:8]}")
        api.optimised(two_leg())
        return api

    def sql(self, statement, *parameters):
        with psycopg.connect(self.database_url, autocommit=True) as connection:
            cursor = connection.execute(statement, parameters or None)
            return cursor.fetchall() if cursor.description else None

    @contextmanager
    def locking_network(self, api):
        """Holds a network's row, so that whoever needs it can be caught at that point."""
        with psycopg.connect(self.database_url) as connection:
            connection.execute("SELECT 1 FROM networks WHERE name = %s FOR UPDATE", [api.network])
            yield

    @contextmanager
    def locking_controls(self):
        """Lets controls be read but not stored, so that a run can be caught storing its own."""
        with psycopg.connect(self.database_url) as connection:
            connection.execute("LOCK TABLE controls IN SHARE MODE")
            yield

    def waiting_for_locks(self):
        return len(self.sql("SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock'"))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stalls")
    with Postgres() as postgres, Redis(folder) as redis, Processes(folder) as processes:
        yield Site(processes, postgres.without_fsync(), redis)


@pytest.fixture(scope="module")
def second(site):
    """Another API process, whose sales do not wait long."""
    return site.processes.serve(**site.settings | {"sale_wait_seconds": 2})


@pytest.fixture
def threads():
    with ThreadPoolExecutor(CROWD) as pool:
        yield pool


def sell(api, reference):
    return api.post("bookings", json={"id": reference, "product": "AB-Y"})


def booked(api):
    return sorted(each["id"] for each in api.fetch("bookings", limit=1000)["items"])


def metric(api, name):
    lines = api.get("/metrics").text.splitlines()
    (line,) = (each for each in lines if each.startswith(f"bidprice_{name} "))
    return float(line.split()[-1])


def test_an_api_process_is_stopped_inside_a_booking(site, threads):
    api, other = site.network(), site.network()
    doomed = site.processes.serve(**site.settings)
    process = psutil.Process(doomed.pid)
    with site.locking_network(api):
        interrupted = threads.submit(sell, Api(doomed.url, api.network), "interrupted")
        eventually(site.waiting_for_locks)
        process.suspend()
    # The stopped process has the network's lock now.
    sale = threads.submit(sell, api, "a")
    other.book("a", "AB-Y")
    assert sale.result().status_code == 201

    process.resume()
    assert interrupted.result().status_code == 503
    assert booked(api) == ["a"]
    Api(doomed.url, api.network).book("interrupted", "AB-Y")
    assert api.remaining()["AB"] == 88
    doomed.kill_group()


def test_a_worker_is_stopped_while_it_holds_a_jobs_row(site):
    api, other = site.network(), site.network()
    # The server would take the row from this one only after an hour.
    command = [sys.executable, "-c", STOPS_AFTER_CLAIMING]
    with suspended(*site.worker.descendants):
        held_up = api.start_run(method="dlp")
        doomed = site.processes.start(command, **site.settings | {"stall_seconds": 3600})
        eventually(lambda: psutil.Process(doomed.pid).status() == psutil.STATUS_STOPPED)

    other.run(method="dlp")
    assert api.fetch(f"/v1/runs/{held_up}")["status"] == "queued"
    doomed.kill_group()
    api.finish(held_up)


def test_postgresql_is_stopped(site, threads):
    api = site.network()
    with site.postgres.frozen():
        sales = [threads.submit(sell, api, f"lost-{number}") for number in range(20)]
        readiness = api.get("/readyz")
        assert {sale.result().status_code for sale in sales} == {readiness.status_code} == {503}
        assert sales[0].result().headers["Retry-After"] == "2"
        assert api.ask("AB-Y")["seats_available"] == 90
    eventually(lambda: sell(api, "a").is_success)
    assert booked(api) == ["a"]


def test_postgresql_is_stopped_in_the_middle_of_a_booking(site, threads):
    api = site.network()
    with site.locking_network(api):
        sale = threads.submit(sell, api, "lost")
        eventually(site.waiting_for_locks)
        with site.postgres.frozen():
            assert sale.result().json()["detail"] == "The database does not answer."
    eventually(lambda: sell(api, "a").is_success)
    assert booked(api) == ["a"]


def test_postgresql_is_stopped_while_a_large_value_is_sent(site, monkeypatch):
    url = Settings(database_url=f"{site.database_url}&connect_timeout=2").database_url
    large = select(func.length(literal(bytes(2**24), LargeBinary)))
    with closing(Database(url, stall_seconds=1)) as database, ExitStack() as afterwards:
        send = WatchedConnection.sending_at_once

        def freeze_and_send(connection):
            afterwards.enter_context(site.postgres.frozen())
            return send(connection)

        monkeypatch.setattr(WatchedConnection, "sending_at_once", freeze_and_send)
        with pytest.raises(UNAVAILABLE), database.write() as connection:
            connection.execute(large)
    eventually(lambda: Api(site.server.url).get("/readyz").is_success)


def test_a_crowd_on_one_network_takes_one_connection_and_holds_up_no_other(site, threads):
    api, other = site.network(), site.network()
    crowd = Api(site.server.url, api.network)
    with site.locking_network(api):
        sales = [threads.submit(sell, crowd, f"{number}") for number in range(CROWD)]
        eventually(lambda: len(psutil.Process(site.server.pid).net_connections()) > CROWD)
        other.book("a", "AB-Y")
        other.run(method="dlp")
        assert api.remaining()["AB"] == 90
        assert site.waiting_for_locks() == 1
        assert not any(sale.done() for sale in sales)
    statuses = [sale.result().status_code for sale in sales]
    assert (statuses.count(201), statuses.count(409)) == (90, 10)


def test_a_sale_is_refused_when_its_wait_is_over(site, second, threads):
    api = Api(second.url, site.network().network)
    with site.locking_network(api):
        refusals = list(threads.map(lambda reference: sell(api, reference), "abc"))
    assert {(each.status_code, each.headers["Retry-After"]) for each in refusals} == {(503, "2")}
    assert "The database is busy with another write." in [e.json()["detail"] for e in refusals]
    assert metric(api, 'failed_writes_total{cause="busy"}') >= 1
    assert booked(api) == []


def test_a_caller_that_has_left_the_queue_is_sold_nothing(site, threads):
    api = site.network()
    with site.locking_network(api):
        first = threads.submit(sell, api, "first")
        eventually(site.waiting_for_locks)
        with pytest.raises(httpx.ReadTimeout):
            api.post("bookings", json={"id": "gone", "product": "AB-Y"}, timeout=0.5)
        api.fetch("/healthz")
    assert first.result().status_code == 201
    api.book("last", "AB-Y")
    assert booked(api) == ["first", "last"]


@pytest.mark.parametrize(("force", "sold"), [(False, ["last"]), (True, ["gone", "last"])])
def test_a_caller_that_leaves_during_the_wait_for_the_lock_is_sold_nothing(site, force, sold):
    """A forced sale has been made already, so it is recorded whoever is listening."""
    api = site.network()
    with site.locking_network(api):
        with pytest.raises(httpx.ReadTimeout):
            api.post("bookings", json={"id": "gone", "product": "AB-Y", "force": force}, timeout=1)
        eventually(site.waiting_for_locks)
        api.fetch("/healthz")
    api.book("last", "AB-Y")
    assert booked(api) == sold


def test_a_network_sells_while_a_run_stores_its_control(site, second):
    api = site.network()
    with site.locking_controls():
        run = api.start_run(method="dlp")
        eventually(site.waiting_for_locks)
        Api(second.url, api.network).book("a", "AB-Y")
    api.finish(run)
    assert api.ask("AB-Y").items() >= {"run": run, "seats_available": 89}.items()


def test_a_run_that_is_cancelled_while_it_stores_its_control_leaves_none(site):
    api = site.network()
    with site.locking_controls():
        run = api.start_run(method="dlp")
        eventually(site.waiting_for_locks)
        api.expect(200, "POST", f"/v1/runs/{run}/cancel")
    api.run(method="dlp")
    assert site.sql("SELECT run FROM controls WHERE run = %s", run) == []


def test_a_network_is_deleted_while_a_run_stores_its_control(site, threads):
    api = site.network()
    with site.locking_controls():
        api.start_run(method="dlp")
        eventually(site.waiting_for_locks)
        deletion = threads.submit(api.delete, "")
        eventually(lambda: site.waiting_for_locks() == 2)
    assert deletion.result().status_code == 204


def test_a_long_simulation_holds_up_no_live_run_and_loses_no_work(site):
    api = site.network()
    body = {"methods": ["dp"], "replications": 100_000, "resolves": 50}
    simulation = api.expect(202, "POST", "simulations", body)["id"]
    at_work = (
        "SELECT number, attempts FROM tasks WHERE job = %s AND status = 'running'"
        " AND stage = (SELECT stage FROM tasks WHERE job = %s AND position = 63)"
    )
    before = eventually(lambda: site.sql(at_work, simulation, simulation))
    run = api.run(method="dlp")
    assert api.ask("AB-Y")["run"] == run
    assert site.sql(at_work, simulation, simulation) == before

    its_processes = site.worker.descendants
    api.expect(200, "POST", f"/v1/simulations/{simulation}/cancel")
    eventually(lambda: all_ended(its_processes))
    entry = api.fetch("/v1/audit", network=api.network)["items"][0]
    assert (entry["action"], entry["actor"]) == ("simulation.cancelled", "(local)")


def test_a_read_only_database(site):
    api = site.network()
    name = site.sql("SELECT current_database()")[0][0]

    def make_read_only(value):
        site.sql(
            "BEGIN READ WRITE;"
            f"ALTER DATABASE {name} SET default_transaction_read_only = {value}; COMMIT"
        )

    make_read_only("on")
    try:
        site.sql(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
        eventually(lambda: "read-only" in api.get("/readyz").text)
        assert api.get("/readyz").status_code == 503
        assert api.book("a", "AB-Y", status=503)["detail"] == "The database is read-only."
        assert (metric(api, "database_up"), metric(api, "database_writable")) == (1, 0)
    finally:
        make_read_only("off")
    # The sessions that are still read-only must be given up, as after a failover.
    eventually(lambda: api.get("/readyz").is_success)
    eventually(lambda: sell(api, "a").is_success)
    assert metric(api, "database_writable") == 1


def test_a_network_that_cannot_be_loaded_leaves_the_others_current(site, second):
    broken, sound = site.network(), site.network()
    far_broken, far_sound = (Api(second.url, each.network) for each in (broken, sound))
    good = far_broken.ask("AB-Y")["run"]
    assert far_sound.ask("AB-Y")["seats_available"] == 90
    bad = broken.run(method="dlp", activate=False)
    site.sql("UPDATE controls SET arrays = 'damaged' WHERE run = %s", bad)
    broken.expect(200, "PUT", "active-run", {"run": bad})

    eventually(lambda: far_broken.get("availability?product=AB-Y").status_code == 503)
    assert "cannot be loaded" in far_broken.book("a", "AB-Y", status=503)["detail"]
    assert metric(far_broken, f'network_behind_seconds{{network="{broken.network}"}}') > 0
    sound.book("a", "AB-Y", 5)
    eventually(lambda: far_sound.ask("AB-Y")["seats_available"] == 85)

    broken.expect(200, "PUT", "active-run", {"run": good})
    eventually(lambda: far_broken.get("availability?product=AB-Y").is_success)
    assert broken.network not in "".join(
        line for line in far_broken.get("/metrics").text.splitlines() if "behind" in line
    )


def test_the_api_starts_while_the_database_is_down(site):
    network = site.network().network
    site.postgres.crash()
    try:
        command = ["bidprice", "serve", "--host", "0.0.0.0", "--port", 0]
        keyless = site.processes.start(command, **site.settings)
        server = site.processes.serve(**site.settings)
        api = Api(server.url, network)
        assert api.fetch("/healthz") == {"status": "ok"}
        for path in ("/readyz", "/readyz?only=availability", "/v1/networks"):
            assert "database has not answered" in api.get(path).json()["detail"]
        # Whether there are keys is unknown, so nothing may be served without one.
        Api(keyless.url).expect(503, "GET", "/v1/networks")
    finally:
        site.postgres.start()
    eventually(lambda: api.get("/readyz").is_success)
    api.book("a", "AB-Y")
    assert keyless.wait(60) == 2
    assert "only loopback is served" in keyless.output
    assert server.stop() == 0


def test_the_api_does_not_wait_for_a_database_that_does_not_exist(site):
    absent = site.database_url.replace("/test_", "/absent_")
    server = site.processes.start(["bidprice", "serve", "--port", 0], database_url=absent)
    assert server.wait(60) == 1
    assert "does not exist" in server.output
