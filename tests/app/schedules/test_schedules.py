import json
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

from app.networks import store as network_store
from app.schedules import store as schedule_store
from app.schedules.models import ScheduleRequest
from app.schedules.scheduler import fire_due
from app.schedules.store import next_time
from app.storage.database import UNAVAILABLE
from tests.harness.in_process import InProcessService
from tests.harness.problems import NOW, two_leg
from tests.harness.processes import Api
from tests.harness.servers import eventually


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        ("2030-01-01T00:00Z", "2030-01-01T01:30Z"),
        ("2030-07-01T00:00Z", "2030-07-01T00:30Z"),
        ("2030-03-31T00:00Z", "2030-03-31T01:00Z"),  # There is no 02:30 that night.
        ("2030-10-27T00:30Z", "2030-10-28T01:30Z"),  # There are two, and the first has fired.
    ],
)
def test_the_time_is_local_through_changes_of_the_clocks(after, expected):
    assert next_time(
        "30 2 * * *", "Europe/Paris", datetime.fromisoformat(after)
    ) == datetime.fromisoformat(expected)


def set_schedule(in_process, **run):
    network = in_process.do(network_store.find, "n")
    in_process.do(
        schedule_store.put, network, ScheduleRequest(cron="0 2 * * *", run=run), "me", NOW
    )
    return lambda: in_process.do(schedule_store.show, network)


def test_a_due_time_makes_one_run_however_many_processes_see_it(in_process, database_url):
    shown = set_schedule(in_process, method="dlp")
    fire_due(in_process.database, in_process.service.queue, NOW + timedelta(hours=1))
    assert shown().last_run is None

    with InProcessService(database_url) as other, ThreadPoolExecutor(4) as threads:
        list(
            threads.map(
                fire_due,
                [in_process.database, other.database] * 2,
                [in_process.service.queue, other.service.queue] * 2,
                [NOW + timedelta(days=3)] * 4,
            )
        )
    assert [run.id for run in in_process.runs()] == [shown().last_run]
    assert shown().next_at == NOW + timedelta(days=3, hours=2)


def test_a_run_that_is_refused_leaves_its_cause(in_process):
    shown = set_schedule(in_process, days_prior=3)
    fire_due(in_process.database, in_process.service.queue, NOW + timedelta(hours=2))
    assert "name the moment with period" in shown().last_error
    assert shown().next_at == NOW + timedelta(days=1, hours=2)


def test_two_servers_fire_each_time_once(processes, postgres):
    database_url = postgres.new_database()
    first, second = (Api(processes.serve(database_url, workers=0).url) for _ in range(2))
    first.upload(two_leg())
    started = datetime.fromisoformat(
        first.expect(200, "PUT", "schedule", {"cron": "*/2 * * * * *"})["next_at"]
    )
    eventually(lambda: len(second.fetch("runs")["items"]) >= 3)
    second.expect(204, "DELETE", "schedule")
    times = [datetime.fromisoformat(run["created_at"]) for run in first.fetch("runs")["items"]]
    assert len({(time - started) // timedelta(seconds=2) for time in times}) == len(times)
    first.expect(404, "GET", "schedule")


@pytest.mark.parametrize(
    ("body", "place"),
    [
        ({"cron": "nightly"}, "cron"),
        ({"cron": "0 0 31 2 *"}, "cron"),
        ({"cron": "0 2 * * *", "timezone": "../Mars"}, "timezone"),
        ({"cron": "0 2 * * *", "run": {"method": "magic"}}, "run.method"),
    ],
)
def test_a_bad_schedule_is_refused(api, body, place):
    api.upload(two_leg())
    assert api.expect(422, "PUT", "schedule", body)["errors"][0]["place"] == place


def test_a_run_that_would_be_refused_cannot_be_scheduled(api):
    api.upload(two_leg())
    refused = api.expect(422, "PUT", "schedule", {"cron": "0 2 * * *", "run": {"days_prior": 3}})
    assert "days_prior" in refused["detail"]
    api.expect(404, "GET", "schedule")


@pytest.mark.parametrize(
    ("cron", "after", "expected"),
    [
        # In UTC. Paris skips from 02:00 to 03:00 at 01:00 on 31 March,
        ("30 */2 * * *", "2030-03-30T23:00Z", ["23:30", "01:00", "02:30"]),
        ("*/30 2 * * *", "2030-03-30T23:00Z", ["01:00", "00:00", "00:30"]),
        ("30 * * * *", "2030-03-30T23:00Z", ["23:30", "00:30", "01:30"]),
        # and goes back from 03:00 to 02:00 at 01:00 on 27 October.
        ("30 */2 * * *", "2030-10-26T22:00Z", ["22:30", "00:30", "03:30"]),
        ("30 0-23/2 * * *", "2030-10-26T22:00Z", ["22:30", "00:30", "03:30"]),
        ("*/30 2 * * *", "2030-10-26T22:00Z", ["00:00", "00:30", "01:00"]),
        ("30 * * * *", "2030-10-27T00:00Z", ["00:30", "01:30", "02:30"]),
        ("30 2,4 * * *", "2030-10-27T01:10Z", ["03:30", "01:30", "03:30"]),
    ],
)
def test_named_hours_fire_once_and_hourly_ones_keep_their_pace(cron, after, expected):
    times = [datetime.fromisoformat(after)]
    for _ in expected:
        times.append(next_time(cron, "Europe/Paris", times[-1]))
    assert [f"{time:%H:%M}" for time in times[1:]] == expected
    assert times == sorted(times)


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_a_locked_network_keeps_no_other_from_its_scheduled_run(in_process):
    uploads = in_process.service.uploads
    uploads.add_snapshot("other", json.dumps(two_leg()["snapshot"]).encode(), "me", NOW)
    uploads.add_forecast("other", json.dumps(two_leg()["forecast"]).encode(), "me", NOW)
    request = ScheduleRequest(cron="0 2 * * *")
    rows = [in_process.do(network_store.find, name) for name in ("n", "other")]
    for row in rows:
        in_process.do(schedule_store.put, row, request, "me", NOW)
    with in_process.database.write() as holder:
        network_store.find(holder, "n", lock=True)
        with pytest.raises(UNAVAILABLE):
            fire_due(in_process.database, in_process.service.queue, NOW + timedelta(days=1))
    fired = [in_process.do(schedule_store.show, row).last_run is not None for row in rows]
    assert fired == [False, True]
