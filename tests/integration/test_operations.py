"""Metrics, pruning, and backup and restore by the documented commands."""

import shutil
import subprocess
from datetime import timedelta

from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import update

from app.operations.pruning import prune
from app.runtime.clock import utc_now
from app.storage.tables import networks
from tests.harness.problems import two_leg
from tests.harness.processes import Api, bidprice


def test_metrics(api):
    api.optimised(two_leg())
    api.expect(200, "POST", "availability", {"requests": [{"product": "AC-Q"}] * 3})
    samples = [
        each
        for family in text_string_to_metric_families(api.get("/metrics").text)
        for each in family.samples
    ]

    def value(name, **labels):
        (found,) = (
            each.value
            for each in samples
            if (each.name, each.labels) == (f"bidprice_{name}", labels)
        )
        return found

    assert value("decisions_total", network=api.network, reason="below_bid_price") == 3
    assert value("request_seconds_count", route="post_availability", status="200") >= 1
    assert 0 < value("prices_age_seconds", network=api.network) < 600
    assert value("queue_age_seconds") >= 0


def test_pruning_keeps_the_history_and_whatever_is_in_use(processes, database_url):
    server = processes.serve(database_url, workers=1)
    with Api(server.url) as api:
        old, active = api.optimised(two_leg()), api.optimised(two_leg())
    server.stop()
    with Api(processes.serve(database_url, workers=0).url) as api:
        waiting_on, idle, newest = (
            api.upload(two_leg()),
            api.upload(two_leg()),
            api.upload(two_leg()),
        )
        waiting = api.start_run(method="dlp", activate=False, **waiting_on)
        assert "Deleted nothing" in bidprice("prune", database_url=database_url).stdout
        printed = bidprice("prune", "--keep-days", 0, database_url=database_url).stdout
        assert "1 controls, 2 forecasts, 2 snapshots" in printed

        kept = [each["id"] for each in api.fetch("snapshots")["items"]]
        assert kept == [
            newest["snapshot"],
            waiting_on["snapshot"],
            api.fetch("active-run")["snapshot"],
        ]
        api.expect(404, "POST", "runs", idle)
        assert "pruned" in api.expect(409, "PUT", "active-run", {"run": old})["detail"]
        assert len(api.fetch("bid-prices/history")["items"]) == 4
        assert api.prices(old) == {"AB": 100, "BC": 80}
    with Api(processes.serve(database_url, workers=1).url) as api:
        assert api.ask("AB-Y")["run"] == active
        api.finish(waiting)


def test_a_backup_taken_while_serving_restores_everything(
    processes, database_url, request, tmp_path
):
    def observe(api):
        return (
            api.ask("AC-Y"),
            api.fetch("bid-prices/history"),
            api.fetch("bookings"),
            api.fetch("/v1/audit"),
        )

    with Api(processes.serve(database_url, workers=1).url) as api:
        api.optimised(two_leg())
        api.book("a", "AC-Y", 4)
        before, backup = observe(api), tmp_path / "backup"
        if database_url.startswith("sqlite"):
            assert bidprice("backup", backup, database_url=database_url).returncode == 0
            assert bidprice("backup", backup, database_url=database_url).returncode == 2
            restored = f"sqlite:///{shutil.copy(backup, tmp_path / 'restored.db')}"
        else:
            postgres = request.getfixturevalue("postgres")
            restored = postgres.new_database()
            subprocess.run(
                [postgres.program("pg_dump"), "--format=custom", f"--file={backup}", database_url],
                check=True,
            )
            subprocess.run(
                [postgres.program("pg_restore"), "--no-owner", f"--dbname={restored}", backup],
                check=True,
            )
        api.book("after-the-backup", "AC-Y")

    with Api(processes.serve(restored, workers=1).url) as api:
        assert observe(api) == before
        api.book("b", "AC-Y")
        api.run(method="dlp")


def test_pruning_keeps_an_old_run_that_was_served_until_lately(in_process):
    old = in_process.finish(in_process.submit(method="dlp")).id
    before = utc_now()
    in_process.finish(in_process.submit(method="dlp"))
    long_ago = update(networks).values(created_at=before - timedelta(days=1))
    in_process.do(lambda connection: connection.execute(long_ago))
    assert prune(in_process.database, before, "me", utc_now())["controls"] == 0
    assert prune(in_process.database, utc_now(), "me", utc_now())["controls"] == 1
    assert not in_process.state(old).active
