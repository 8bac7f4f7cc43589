"""The two ways to deploy, end to end, on an airline's real schedule."""

import json
import re
from itertools import combinations

import pytest
import yaml

from tests.harness.problems import two_leg
from tests.harness.processes import ROOT, Api, printed_json
from tests.harness.servers import eventually

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
KEY = "k" * 24


def start_embedded(processes, request, folder):
    return lambda: [processes.serve(f"sqlite:///{folder}/bidprice.db")]


def start_compose(processes, request, folder):
    """The commands and variables that docker-compose.yml names, on a free port of loopback."""
    settings = {
        "database_url": request.getfixturevalue("postgres").new_database(),
        "broker_url": request.getfixturevalue("redis").url,
        "admin_key": KEY,
    }

    def start(name):
        named = [
            variable.removeprefix("BIDPRICE_").lower() for variable in COMPOSE[name]["environment"]
        ]
        local = {"0.0.0.0": "127.0.0.1", "8000": "0"}
        return processes.start(
            [local.get(word, word) for word in COMPOSE[name]["command"]],
            **{each: settings[each] for each in named},
        )

    def start_all():
        assert start("migrate").wait(60) == 0
        workers = [start("worker") for _ in range(COMPOSE["worker"]["deploy"]["replicas"])]
        for worker in workers:
            worker.wait_to_print("ready")
        return [start("api"), *workers]

    return start_all


@pytest.mark.parametrize("deployment", [start_embedded, start_compose])
def test_a_pushed_network_is_priced_in_parallel_and_survives_a_restart(
    deployment, outside_data, processes, request, tmp_path
):
    start = deployment(processes, request, tmp_path)
    running, folder = start(), outside_data / "us25-bison"
    pushed = printed_json(
        "push", folder, "--url", running[0].url, "--network", "test", "--samples", 256, key=KEY
    )
    assert pushed["legs"] == printed_json("optimize", folder, "--samples", 256)["legs"]

    def observe(url):
        with Api(url, key=KEY) as api:
            answers = [api.ask(f"DEN-ATL-1-Y0{level}") for level in range(1, 8)]
            history = api.fetch("bid-prices/history", limit=1000)["items"]
            return api.fetch("bid-prices"), answers, history, api.remaining()

    with Api(running[0].url, key=KEY) as api:
        api.book("a", "DEN-ATL-1-Y01", 2)
        tasks = api.fetch(f"/v1/runs/{pushed['run']}/tasks")["items"]
    assert any(
        one["worker"] != other["worker"]
        and max(one["started_at"], other["started_at"])
        < min(one["finished_at"], other["finished_at"])
        for one, other in combinations(tasks, 2)
    )
    result, answers, history, remaining = before = observe(running[0].url)
    assert result == pushed
    assert (
        answers[0].items()
        >= {"run": pushed["run"], "available": True, "seats_available": 148}.items()
    )
    assert [row["bid_price"] for row in history] == [leg["bid_price"] for leg in pushed["legs"]]
    assert len(remaining) == 226

    for process in running:
        process.stop()
    assert observe(start()[0].url) == before


def test_a_run_accepted_before_a_restart_is_finished_after_it(processes, database_url):
    idle = processes.serve(database_url, workers=0)
    with Api(idle.url) as api:
        api.upload(two_leg())
        run = api.start_run(method="dlp")
    idle.stop()
    with Api(processes.serve(database_url, workers=1).url) as api:
        assert api.prices(api.finish(run)) == {"AB": 100, "BC": 80}


def test_one_process_follows_what_another_writes(processes, database_url):
    writer, reader = (Api(processes.serve(database_url, workers=count).url) for count in (1, 0))
    with writer, reader:
        writer.upload(two_leg())
        assert reader.ask("AB-Y")["reason"] == "not_optimized"
        run = writer.run(method="dlp")
        eventually(lambda: reader.ask("AB-Y")["run"] == run)
        writer.book("a", "AB-Y", 90)
        assert reader.book("b", "AB-Y", status=409)["reason"] == "sold_out"
        writer.expect(200, "DELETE", "bookings/a")
        eventually(lambda: reader.ask("AB-Y")["available"])
        writer.expect(204, "DELETE", "")
        eventually(lambda: reader.get("availability?product=AB-Y").status_code == 404)


def test_the_images_command_passes_the_images_health_check(processes, tmp_path):
    check, command = map(json.loads, re.findall(r"CMD (\[.*\])", (ROOT / "Dockerfile").read_text()))
    assert command == COMPOSE["api"]["command"]
    api = processes.serve(f"sqlite:///{tmp_path}/db", workers=0)
    check = [word.replace("http://127.0.0.1:8000", api.url) for word in check]
    assert processes.start(check).wait(60) == 0
    api.stop()
    assert processes.start(check).wait(60) == 1


def test_compose_ships_no_password_and_publishes_only_the_api():
    assert [name for name, service in COMPOSE.items() if "ports" in service] == ["api"]
    for value in (
        COMPOSE["postgres"]["environment"]["POSTGRES_PASSWORD"],
        COMPOSE["api"]["environment"]["BIDPRICE_ADMIN_KEY"],
    ):
        assert re.fullmatch(r"\$\{\w+:\?.*\}", value)
