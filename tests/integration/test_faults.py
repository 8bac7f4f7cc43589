"""Each fault, with real processes. A run ends at a clean run's prices, or fails with a cause."""

import signal
from functools import cache

import pytest
from celery import Celery

from app.generators.hub import hub
from app.jobs.celery_setup import QUEUE, TASK_NAME
from bidprice import optimize
from tests.harness.problems import EXAMPLES, compiled, two_leg
from tests.harness.processes import Api, all_ended
from tests.harness.servers import Postgres, eventually, free_port

PROBLEM = hub(spokes=12)
#: Long enough to be interrupted.
SAMPLES = 1024
ENDLESS = {"method": "lagrangian", "iterations": 100_000}


@cache
def clean_prices():
    return optimize(compiled(PROBLEM), samples=SAMPLES).bid_prices.tolist()


class Site:
    """An API on a fixed port, with embedded solvers or, given a broker, one Celery worker."""

    def __init__(self, processes, database_url, broker_url=None, **settings):
        self.processes, self.port = processes, free_port()
        self.settings = {
            "database_url": database_url,
            "broker_url": broker_url,
            "lease_seconds": 2,
            **settings,
        }
        self.worker = self.start_worker() if broker_url else None
        self.server = self.serve()
        self.api = Api(self.server.url)
        self.api.upload(PROBLEM)

    def serve(self):
        return self.processes.serve(workers=1, port=self.port, **self.settings)

    def start_worker(self):
        return self.processes.start(["bidprice", "worker", "--concurrency", 1], **self.settings)

    def tasks(self, run):
        return self.api.fetch(f"/v1/runs/{run}/tasks")["items"]

    def solver_of(self, run, attempt=1):
        """The process at work on one of the run's solving tasks, once there is one."""

        def working():
            return [
                each
                for each in self.tasks(run)
                if (each["status"], each["attempts"]) == ("running", attempt)
                and each["position"] >= 0
            ]

        pid = int(eventually(working)[0]["worker"].rpartition(":")[2])
        (solver,) = (each for each in (self.worker or self.server).descendants if each.pid == pid)
        return solver

    def interruptible_run(self):
        run = self.api.start_run(samples=SAMPLES)
        return run, self.solver_of(run)

    def assert_clean(self, run):
        assert list(self.api.prices(self.api.finish(run)).values()) == clean_prices()
        assert self.api.ask("BOS-ORD-Y")["run"] == run
        assert len(self.api.fetch("bid-prices/history", leg="BOS-ORD")["items"]) == 1

    def failure(self, run):
        state = self.api.fetch(f"/v1/runs/{run}", wait=55)
        assert state["status"] == "failed"
        return state["error"]


@pytest.fixture
def embedded(processes, tmp_path):
    return lambda **settings: Site(processes, f"sqlite:///{tmp_path}/db", **settings)


@pytest.fixture
def celery(processes, postgres, redis):
    return lambda **settings: Site(processes, postgres.new_database(), redis.url, **settings)


@pytest.fixture(params=["embedded", "celery"])
def either(request):
    return request.getfixturevalue(request.param)


def test_a_solver_child_is_killed(either):
    site = either()
    run, solver = site.interruptible_run()
    solver.kill()
    site.assert_clean(run)


def test_a_worker_is_killed_and_takes_its_child_along(celery):
    site = celery()
    run, solver = site.interruptible_run()
    site.worker.kill()
    eventually(lambda: all_ended([solver]))
    site.start_worker()
    site.assert_clean(run)


def test_the_api_is_killed_and_an_acknowledged_booking_survives(either):
    site = either()
    run, _ = site.interruptible_run()
    children = site.server.descendants
    site.api.book("a", "BOS-ORD-Y", 3, force=True)
    site.server.kill()
    site.server.wait()
    eventually(lambda: all_ended(children))
    site.serve()
    site.assert_clean(run)
    assert (
        site.api.fetch("inventory")["legs"][0]["booked"]
        == site.api.fetch("bookings/a")["seats"]
        == 3
    )


def test_the_whole_embedded_service_is_killed(embedded):
    site = embedded()
    run, solver = site.interruptible_run()
    solver.kill()
    site.server.kill_group()
    site.serve()
    site.assert_clean(run)


@pytest.mark.parametrize(
    ("deployment", "drain"), [("embedded", 30), ("embedded", "0.0"), ("celery", 30)]
)
def test_sigterm_drains_and_costs_no_task_an_attempt(request, deployment, drain):
    site = request.getfixturevalue(deployment)(
        drain_seconds=drain, max_attempts=1, lease_seconds=20
    )
    run, _ = site.interruptible_run()
    stopped = site.worker or site.server
    children = stopped.descendants
    assert stopped.stop() == 0
    assert all_ended(children)
    site.start_worker() if site.worker else site.serve()
    site.assert_clean(run)
    assert {task["attempts"] for task in site.tasks(run)} == {1}


def test_redis_restarts_empty(celery, redis):
    site = celery()
    run, _ = site.interruptible_run()
    redis.kill()
    redis.start()
    site.assert_clean(run)


@pytest.mark.parametrize("fault", ["frozen", "down"])
def test_redis_is_away_when_a_run_is_posted(celery, redis, fault):
    site = celery()
    site.worker.wait_to_print("ready")
    redis.process.send_signal(signal.SIGSTOP) if fault == "frozen" else redis.kill()
    run = site.api.start_run(samples=SAMPLES)
    eventually(lambda: "broker" in site.api.expect(503, "GET", "/readyz")["detail"])
    site.api.book("a", "BOS-ORD-Y", force=True)
    assert site.api.ask("BOS-ORD-Y")["reason"] == "not_optimized"
    assert site.api.fetch(f"/v1/runs/{run}")["status"] == "queued"
    redis.process.send_signal(signal.SIGCONT) if fault == "frozen" else redis.start()
    site.assert_clean(run)


def test_postgresql_crashes_while_availability_goes_on(processes, redis):
    with Postgres() as postgres:
        site = Site(processes, postgres.new_database(), redis.url, max_attempts=10)
        other = Api(site.server.url, "other")
        served = other.optimised(two_leg())
        other.book("a", "AB-Y", 10)
        # A process that has never been asked about the network must answer too.
        fresh = Api(processes.serve(**site.settings).url, "other")
        eventually(lambda: fresh.get("/readyz").is_success)
        run, _ = site.interruptible_run()
        postgres.crash()

        eventually(lambda: fresh.fetch("availability", product="AB-Y")["seats_age_seconds"] >= 2)
        assert fresh.ask("AB-Y").items() >= {"run": served, "seats_available": 80}.items()
        for path, body in (
            ("bookings", {"id": "b", "product": "AB-Y"}),
            ("runs", {}),
            ("snapshots", two_leg()["snapshot"]),
        ):
            refused = other.post(path, json=body)
            assert (refused.status_code, refused.headers["Retry-After"]) == (503, "2")
        assert (
            fresh.get("/readyz").status_code,
            fresh.get("/readyz?only=availability").status_code,
        ) == (503, 200)
        assert "bidprice_database_up 0" in fresh.get("/metrics").text

        postgres.start()
        site.assert_clean(run)
        other.book("b", "AB-Y")
        eventually(lambda: fresh.ask("AB-Y")["seats_available"] == 79)


def test_every_task_is_delivered_more_than_once(celery, redis):
    site = celery(lease_seconds=20)
    site.start_worker().wait_to_print("ready")
    run = site.api.start_run(samples=SAMPLES)
    with Celery(broker=redis.url, set_as_current=False) as sender:
        for _ in range(100):
            sender.send_task(TASK_NAME, queue=QUEUE)
    site.assert_clean(run)
    assert {task["attempts"] for task in site.tasks(run)} == {1}


def test_a_task_that_always_crashes_fails_its_run_and_no_other(either):
    site = either(max_attempts=2)
    served = site.api.run(method="dlp")
    run = site.api.start_run(**ENDLESS)
    for attempt in (1, 2):
        site.solver_of(run, attempt).send_signal(signal.SIGKILL)
    assert "started 2 times" in site.failure(run)
    assert site.api.ask("BOS-ORD-Y")["run"] == served
    site.api.run(method="dlp")


def test_a_solve_passes_its_time_limit(either):
    site = either(task_seconds=3)
    run = site.api.start_run(**ENDLESS)
    solver = site.solver_of(run)
    assert "time limit of 3 s" in site.failure(run)
    eventually(lambda: all_ended([solver]))


def test_cancelling_frees_a_worker_that_is_deep_in_a_task(either):
    site = either()
    run = site.api.start_run(**ENDLESS)
    solver = site.solver_of(run)
    site.api.expect(200, "POST", f"/v1/runs/{run}/cancel")
    site.assert_clean(site.api.start_run(samples=SAMPLES))
    assert all_ended([solver])


def test_two_runs_finish_out_of_order(celery):
    site = celery(lease_seconds=100)
    earlier = site.api.start_run(method="lagrangian", iterations=40)
    held_up = site.solver_of(earlier)
    held_up.suspend()
    site.start_worker()
    later = site.api.run(method="dlp")
    held_up.resume()
    site.api.finish(earlier)
    assert [row["run"] for row in site.api.fetch("bid-prices/history", leg="BOS-ORD")["items"]] == [
        earlier,
        later,
    ]
    assert site.api.ask("BOS-ORD-Y")["run"] == later


def test_processes_migrate_at_once(processes, database_url):
    racing = [processes.start(["bidprice", "migrate"], database_url=database_url) for _ in range(3)]
    with Api(processes.serve(database_url, workers=0).url) as api:
        assert [process.wait(60) for process in racing] == [0, 0, 0]
        api.upload(two_leg())


def test_the_processes_of_a_killed_command_end_too(processes):
    command = [
        "bidprice",
        "optimize",
        EXAMPLES / "two-leg.json",
        "--samples",
        1_000_000,
        "--workers",
        2,
    ]
    parent = processes.start(command)
    eventually(
        lambda: (
            sum(each.num_threads() > 1 and each.cpu_times().user > 1 for each in parent.descendants)
            == 2
        )
    )
    children = parent.descendants
    parent.kill()
    assert eventually(lambda: all_ended(children))
