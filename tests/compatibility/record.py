"""Records what this release stores and answers, for later releases to be held to.

Run `python -m tests.compatibility.record` once, when a version is released.
"""

import gzip
import json
import shutil
import subprocess
import tempfile
from pathlib import Path

from bidprice import __version__
from tests.harness.problems import dated, example, one_leg, random_periods, two_leg, with_no_shows
from tests.harness.processes import ROOT, Api, Processes, bidprice
from tests.harness.servers import Postgres

#: Between them, every kind of control.
RUNS = {
    **{method: (random_periods(13), method) for method in ("dlp-t", "pac", "dp", "exact")},
    **{method: (two_leg(), method) for method in ("emsr", "davn")},
    **{f"no-shows-{method}": (with_no_shows(one_leg(mean=9)), method) for method in ("dlp", "dp")},
    **{
        f"choice-{method}": (example("choice-three-leg"), method)
        for method in ("dlp", "dp", "exact")
    },
    "families": (two_leg(), "dp"),
    "dated": (dated(), "rlp"),
}


def fill(processes, database_url):
    """Returns the key, the replies to a list of GETs, and the id of a run left unfinished."""
    key = bidprice(
        "keys", "create", "keeper", "--role", "admin", database_url=database_url
    ).stdout.strip()
    server, paths = processes.serve(database_url), ["/v1/audit?limit=5"]
    with Api(server.url, key=key) as api:
        for api.network, (problem, method) in RUNS.items():
            moment = {"at": "2030-01-03T00:00:00Z"} if api.network == "dated" else {}
            api.optimised(problem, method, **moment, fare_families=api.network == "families")
            products = [product["id"] for product in problem["snapshot"]["products"]]
            api.book("kept", products[0], force=True)
            asked = "".join(f"&{name}={value}" for name, value in moment.items())
            ends = [
                "bid-prices",
                "inventory",
                *(f"availability?id=1&product={each}{asked}" for each in products[:4]),
            ]
            paths += [f"/v1/networks/{api.network}/{end}" for end in ends]

        api.book("cancelled", "AB-Y", force=True)
        api.expect(200, "DELETE", "bookings/cancelled")
        floor = {"kind": "floor", "leg": "AB", "value": 120, "reason": "kept"}
        api.expect(201, "POST", "overrides", {**floor, "expires_at": "2199-01-01T00:00Z"})
        api.expect(200, "PUT", "schedule", {"cron": "0 0 29 2 *"})
        for kind, body in (("quotes", {"product": "AB-Y"}), ("simulations", {"replications": 2})):
            paths.append(api.post(kind, json=body).headers["Location"] + "?wait=50")
        newest = api.fetch("")
        ends = [f"{kind}s/{newest[kind]}" for kind in ("snapshot", "forecast")]
        paths += [
            f"/v1/networks/dated/{end}"
            for end in (*ends, "bookings", "overrides", "active-run", "bid-prices/history")
        ]
        replies = {path: api.fetch(path) for path in paths}
    server.stop()
    with Api(processes.serve(database_url, workers=0).url, "emsr", key) as api:
        return {
            "key": key,
            "replies": replies,
            "unfinished": api.start_run(method="dlp", activate=False),
        }


def main():
    folder = Path(__file__).parent / __version__
    folder.mkdir()
    shutil.copy(ROOT / "openapi" / "openapi.json", folder)
    with (
        tempfile.TemporaryDirectory() as scratch,
        Postgres() as postgres,
        Processes(Path(scratch), quiet=True) as processes,
    ):
        sqlite, server = f"sqlite:///{scratch}/db", postgres.new_database()
        expected = {"sqlite": fill(processes, sqlite), "postgresql": fill(processes, server)}
        bidprice("backup", f"{scratch}/copy", database_url=sqlite)
        (folder / "sqlite.db.gz").write_bytes(gzip.compress(Path(scratch, "copy").read_bytes()))
        dump = [postgres.program("pg_dump"), "--format=custom", "--no-owner", server]
        (folder / "postgresql.dump").write_bytes(
            subprocess.run(dump, check=True, capture_output=True).stdout
        )
    (folder / "expected.json.gz").write_bytes(gzip.compress(json.dumps(expected).encode()))


if __name__ == "__main__":
    main()
