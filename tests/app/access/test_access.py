import json
import re
import sqlite3
from contextlib import closing
from fnmatch import fnmatch

import pytest

from tests.harness.problems import EXAMPLES, two_leg
from tests.harness.processes import ROOT, Api, Processes, bidprice
from tests.harness.servers import eventually

SPEC = json.loads((ROOT / "openapi" / "openapi.json").read_text())
ROUTES = [(method.upper(), path) for path, methods in SPEC["paths"].items() for method in methods]

# Written apart from the service's own table, by path, so that a slip in either shows.
ANYONE = ["GET /healthz", "GET /readyz"]
EVERY_ROLE = [
    *("GET /metrics", "GET /v1/caller", "GET /v1/networks", "GET N", "GET N/active-run"),
    *("GET N/bid-prices", "GET N/bid-prices/curves", "GET N/hurdles", "GET N/inventory"),
    *("* N/availability*", "POST N/offers", "GET N/legs", "GET N/products", "GET N/overrides*"),
    *("GET /v1/templates/*", "GET N/events"),
]
RUNS = [
    "* /v1/runs/*",
    "* N/runs",
    "* N/forecasts*",
    "PUT N/active-run",
    "GET N/bid-prices/history",
]
DESK = ["* N/quotes", "* /v1/quotes/*", "POST N/denied-boardings"]
MAY = {
    "reservation": [*DESK, "* N/bookings*", "* N/inventory*"],
    "batch": [*RUNS, "* N/snapshots*", "* N/schedule", "* N/inventory*", "POST N/uploads"],
    "analyst": [
        *(*RUNS, *DESK, "* N/simulations", "* /v1/simulations/*", "GET /v1/audit"),
        *("GET N/bookings*", "GET N/snapshots*", "GET N/schedule", "* N/overrides*"),
    ],
    "admin": ["*"],
}


class Locked:
    def __init__(self, processes, folder):
        self.file = folder / "db"
        self.database_url = f"sqlite:///{self.file}"
        self.server = processes.serve(self.database_url, workers=1)
        self.keys = {
            role: self.keys_command("create", f"a-{role}", "--role", role).strip() for role in MAY
        }

    def keys_command(self, *arguments):
        done = bidprice("keys", *arguments, database_url=self.database_url)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def api(self, role):
        return Api(self.server.url, key=self.keys.get(role, role))


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("locked")
    with Processes(folder) as processes:
        yield Locked(processes, folder)


pytestmark = pytest.mark.xdist_group("locked")


@pytest.mark.parametrize("role", [*MAY, None, "bp_wrong"])
def test_every_route_against_every_role(locked, role):
    with locked.api(role) as api:
        for method, path in ROUTES:
            route = f"{method} {path}".replace("/v1/networks/{network}", "N")
            status = api.request(method, re.sub(r"\{\w+\}", "absent", path)).status_code
            allowed = ANYONE + (EVERY_ROLE + MAY[role] if role in MAY else [])
            if any(fnmatch(route, pattern) for pattern in allowed):
                assert status in (200, 404, 422), route
            else:
                assert status == (403 if role in MAY else 401), route


def test_a_key_is_stored_hashed_and_ends_when_revoked(locked):
    key = locked.keys_command("create", "leaver", "--role", "analyst").strip()
    with closing(sqlite3.connect(locked.file)) as database:
        assert key[3:] not in "".join(database.iterdump()) + locked.keys_command("list")
    with locked.api(key) as api:
        assert api.fetch("/v1/caller") == {"name": "leaver", "role": "analyst"}
        locked.keys_command("revoke", "leaver")
        eventually(lambda: api.get("/v1/caller").status_code == 401)
    again = bidprice(
        "keys", "create", "leaver", "--role", "admin", database_url=locked.database_url
    )
    assert (again.returncode, again.stdout) == (2, "")


def test_the_trail_says_who_changed_what_is_served(locked):
    push = [
        "push",
        EXAMPLES / "two-leg.json",
        "--url",
        locked.server.url,
        "--network",
        "test",
        "--method",
        "dlp",
    ]
    assert bidprice(*push).returncode == 3
    assert bidprice(*push, key=locked.keys["batch"]).returncode == 0
    reservation, analyst, admin = map(locked.api, ("reservation", "analyst", "admin"))
    assert reservation.book("a", "AB-Y")["created_by"] == "a-reservation"
    reservation.expect(200, "PUT", "inventory", {"legs": [{"id": "AB", "booked": 5}]})
    analyst.expect(200, "PUT", "active-run", {"run": analyst.run(method="dlp", activate=False)})
    admin.expect(204, "DELETE", "")
    trail = analyst.fetch("/v1/audit", network="test")["items"][::-1]
    assert [f"{entry['actor']} {entry['action']}" for entry in trail] == [
        *("a-batch snapshot.posted", "a-batch forecast.posted", "a-batch run.activated"),
        *(
            "a-reservation inventory.corrected",
            "a-analyst run.activated",
            "a-admin network.deleted",
        ),
    ]
    assert trail[4]["details"]["replaces"] == trail[2]["details"]["run"]


def test_logs_are_json_with_request_and_run_ids_and_no_key(locked):
    with locked.api("admin") as api:
        api.network, api.headers["X-Request-ID"] = "logged", "trace-1"
        run = api.optimised(two_leg())
        assert api.get(f"/v1/runs/{locked.keys['admin']}").headers["X-Request-ID"] == "trace-1"
    locked.server.wait_to_print(f"succeeded.*{run}")
    locked.server.wait_to_print(r"/v1/runs/\*\*\*")
    events = [json.loads(line) for line in locked.server.output.splitlines()]
    assert any(event.items() >= {"request": "trace-1", "run": run}.items() for event in events)
    assert not any(key in locked.server.output for key in locked.keys.values())


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "rebound.example"}, 403),
        ({"Host": "127.0.0.1.rebound.example"}, 403),
        ({"Origin": "https://elsewhere.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:1"}, 201),
    ],
)
def test_without_keys_only_this_machines_pages_are_served(api, headers, status):
    assert api.post("snapshots", json=two_leg()["snapshot"], headers=headers).status_code == status


def test_without_keys_only_loopback_is_listened_on(tmp_path):
    done = bidprice(
        "serve", "--host", "0.0.0.0", "--port", 0, database_url=f"sqlite:///{tmp_path}/db"
    )
    assert done.returncode == 2
    assert "bidprice keys create" in done.stderr


def test_no_password_reaches_a_log_or_an_error(processes, tmp_path, redis):
    broker = redis.url.replace("//", "//nobody:hunter2-hunter2@")
    settings = {"database_url": f"sqlite:///{tmp_path}/db", "broker_url": broker}
    worker, server = (
        processes.start(["bidprice", "worker"], **settings),
        processes.serve(**settings),
    )
    with Api(server.url) as api:
        api.upload(two_leg())
        api.start_run()
        server.wait_to_print("the sweeper failed")
        worker.wait_to_print("(?i)password")
        assert "hunter2" not in api.get("/readyz").text + server.output + worker.output
