"""The service under load and at size: docs/performance.md. It needs `wrk` on the path."""

import json
import re
import subprocess
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from time import perf_counter, sleep
from typing import Any

import numpy as np
import orjson
import psutil

from app.storage.database import Database
from benchmarks.airline import documents, product_id
from benchmarks.harness import main, table
from bidprice_client import Client
from tests.harness.processes import ROOT, Api, Processes, printed_json
from tests.harness.servers import Postgres, Redis, eventually, free_port

#: An admin key of the min length, so that the cost of checking one is measured too.
KEY = "k" * 24
#: The pause between availability requests: short enough to catch a stall of a few milliseconds.
_ASK_SECONDS = 0.002
#: The pause between readings of peak memory: short enough to see a child that soon ends.
_MEASURE_SECONDS = 0.1


@contextmanager
def _scratch() -> Iterator[tuple[Any, Path]]:
    with tempfile.TemporaryDirectory() as folder, Processes(Path(folder), quiet=True) as processes:
        yield processes, Path(folder)


def _timed(action: Callable[[], object]) -> float:
    started = perf_counter()
    action()
    return perf_counter() - started


def _upload(client: Client, network: str, legs: int) -> None:
    snapshot, forecast = map(orjson.dumps, documents(legs))
    client.post_snapshot(network, snapshot)
    client.post_forecast(network, forecast)


def _run(client: Client, network: str, **fields: Any) -> float:
    """Seconds from asking for a run to having its bid prices."""
    started = perf_counter()
    run = client.start_run(network, **fields)
    finished = client.wait(run["id"])
    client.bid_prices(network, run=finished["id"])
    return perf_counter() - started


def workers() -> None:
    """What a second Celery worker gains, and what the service costs over `bidprice optimize`."""
    samples = 512
    with _scratch() as (processes, folder), Postgres() as postgres, Redis(folder) as redis:
        settings = {"database_url": postgres.new_database(), "broker_url": redis.url}
        url = processes.serve(**settings).url
        client = Client(url)
        seconds = []
        _upload(client, "n", 1000)
        for _ in range(2):
            worker = processes.start(["bidprice", "worker", "--concurrency", 1], **settings)
            worker.wait_to_print("ready")
            _run(client, "n", samples=128)  # So that each has loaded the problem.
            seconds.append(_run(client, "n", samples=samples))
        path = folder / "problem.json"
        snapshot, forecast = documents(1000)
        path.write_bytes(orjson.dumps({"snapshot": snapshot, "forecast": forecast}))

        def optimize(_: int) -> float:
            return float(printed_json("optimize", path, "--samples", samples)["seconds"])

        alone = optimize(0)
        with ThreadPoolExecutor(2) as threads:
            together = median(threads.map(optimize, range(2)))
        last = Api(url, "n").fetch("")["active_run"]
        tasks = Api(url).fetch(f"/v1/runs/{last}/tasks")["items"]
        shares = Counter(task["worker"] for task in tasks if task["position"] >= 0)
    print(f"{samples} samples at 1,000 × 200,000:")
    one, two = seconds
    print(f"one worker {one:.1f} s, two {two:.1f} s, ratio {one / two:.2f};")
    print(f"`optimize` {alone:.1f} s, so the service takes {one / alone - 1:+.0%}.")
    print(f"The two workers did {sorted(shares.values())} tasks.")
    print(f"Two `optimize` at once, {together:.1f} s: the cores allow {2 * alone / together:.2f}.")


def _wrk(url: str, connections: int, *options: str) -> float:
    """The requests a second that `wrk` gets answered at a URL."""
    command = [
        "wrk",
        "-t1",
        f"-c{connections}",
        "-d3s",
        "-H",
        f"Authorization: Bearer {KEY}",
        *options,
        url,
    ]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    assert "Non-2xx" not in printed, printed
    return float(re.findall(r"Requests/sec:\s+([\d.]+)", printed)[0])


def availability() -> None:
    """The rate of availability answers, beside that of a route that does nothing."""
    with _scratch() as (processes, folder):
        port = free_port()
        rows = []
        empty = processes.start([sys.executable, ROOT / "benchmarks" / "empty_route.py", port]).url
        url = processes.serve(f"sqlite:///{folder}/db", workers=1, admin_key=KEY).url
        client = Client(url, key=KEY)
        route = f"{url}/v1/networks/n/availability"
        _upload(client, "n", 250)
        body = json.dumps(
            {"requests": [{"product": product_id(each)} for each in range(0, 50_000, 250)]}
        )
        script = folder / "post.lua"
        script.write_text(
            f"wrk.method = 'POST'\nwrk.body = '{body}'\n"
            "wrk.headers['Content-Type'] = 'application/json'"
        )
        for method in ("rlp", "dp"):
            _run(client, "n", method=method, samples=16)
            single = f"{route}?product={product_id(30_000)}"
            turns = [
                (
                    _wrk(empty, 32),
                    _wrk(single, 32),
                    _wrk(empty, 1),
                    _wrk(route, 1, "-s", str(script)),
                )
                for _ in range(3)
            ]
            empty_rate, get_rate, serial_empty_rate, post_rate = np.median(turns, axis=0)
            rows.append(
                (
                    f"`{method}`",
                    f"{get_rate:,.0f}/s",
                    f"{get_rate / empty_rate:.2f}",
                    f"{1000 / post_rate:.2f} ms",
                    f"{serial_empty_rate / post_rate:.1f}",
                )
            )
    table(
        (
            "Control",
            "GET",
            "Over the empty route's rate",
            "POST of 200",
            "Over one empty request's time",
        ),
        rows,
    )


def _peak_mb(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) / 1024


@contextmanager
def _watching(api: Any, server: Any) -> Iterator[dict[str, Any]]:
    """Asks for availability without pause, and notes the peak memory of every process."""
    seen: dict[str, Any] = {"latencies": [], "peaks": {}}
    done = threading.Event()

    def ask() -> None:
        while not done.wait(_ASK_SECONDS):
            seen["latencies"].append(_timed(lambda: api.ask(product_id(0))))

    def measure() -> None:
        while not done.wait(_MEASURE_SECONDS):
            for process in (psutil.Process(server.pid), *server.descendants):
                with suppress(psutil.Error, OSError, IndexError):
                    child = "solver" if "workers.embedded" in process.cmdline() else "reader"
                    role = "API" if process.pid == server.pid else child
                    seen["peaks"][role] = max(seen["peaks"].get(role, 0), _peak_mb(process.pid))

    threads = [threading.Thread(target=each) for each in (ask, measure)]
    for thread in threads:
        thread.start()
    yield seen
    done.set()
    for thread in threads:
        thread.join()


def _at_size(legs: int) -> list[str]:
    """The column of the `size` table for an airline of so many legs."""
    snapshot, forecast = map(orjson.dumps, documents(legs))
    with _scratch() as (processes, _), Postgres() as postgres:
        server = processes.serve(postgres.new_database(), workers=1)
        client = Client(server.url)
        api = Api(server.url, "n")
        _upload(client, "n", 10)
        _run(client, "n", method="dlp")
        with _watching(api, server) as upload:
            uploading = _timed(
                lambda: (client.post_snapshot("n", snapshot), client.post_forecast("n", forecast))
            )
        with _watching(api, server) as running:
            run = client.wait(client.start_run("n", samples=16, activate=False)["id"])["id"]
        with _watching(api, server) as activation:
            activating = _timed(lambda: api.expect(200, "PUT", "active-run", {"run": run}))
            sleep(0.2)
    peaks = {**upload["peaks"], **running["peaks"], **activation["peaks"]}
    delays = [
        "{:.0f} ms ({:.0f})".format(*1000 * np.percentile(seen["latencies"], [99, 100]))
        for seen in (upload, activation)
    ]
    return [
        f"{uploading:.1f} s",
        f"{activating:.2f} s",
        *delays,
        *(f"{peaks[role]:,.0f} MB" for role in ("reader", "API", "solver")),
    ]


def size() -> None:
    """Times, delays to availability and peak memory while a large network is loaded."""
    names = [
        "Upload and validation",
        "Activation",
        "p99 (worst) during the upload",
        "during activation",
    ]
    names += [f"Peak of the {role} process" for role in ("reading", "API", "solver")]
    table(
        ("", "500 × 100,000", "5,000 × 1,000,000"),
        zip(names, _at_size(500), _at_size(5000), strict=True),
    )


def history() -> None:
    """The time for a page of price history when ten million prices are stored."""
    fill = """
        INSERT INTO prices SELECT 1, now() - run * interval '1 day', leg, 'run_' || run,
            CASE WHEN mod(run, 100) = 0 THEN 'dp' ELSE 'rlp' END, 'FL' || leg, 100, 1, 150
        FROM generate_series(2000, 1, -1) run, generate_series(1, 5000) leg"""
    with _scratch() as (processes, _), Postgres() as postgres:
        url = postgres.new_database()
        server = processes.serve(url, workers=1)
        client = Client(server.url)
        api = Api(server.url, "n")
        _upload(client, "n", 100)
        _run(client, "n", method="dlp")

        def milliseconds(**filters: str) -> float:
            return 1000 * median(
                _timed(lambda: api.fetch("bid-prices/history", **filters)) for _ in range(15)
            )

        few = milliseconds()
        with Database(url).write() as connection:
            connection.exec_driver_sql(fill)
            connection.exec_driver_sql("ANALYZE prices")
        old = api.fetch("bid-prices/history", leg="FL7", limit=1500)
        queries = {"The newest": {}, "One leg": {"leg": "FL77"}, "A rare method": {"method": "dp"}}
        queries |= {
            "Until four years ago": {"until": old["items"][-1]["computed_at"]},
            "Page 75,000": {"cursor": old["next"]},
        }
        found = {name: milliseconds(**filters) for name, filters in queries.items()}
    table(
        ("A page of 100, of ten million", "Time", "Over that with 100 stored"),
        ((name, f"{ms:.1f} ms", f"{ms / few:.1f}") for name, ms in found.items()),
    )


def networks() -> None:
    """The API's memory as networks are added beyond what its cache holds."""
    snapshot = orjson.dumps(next(documents(20)))
    rows = []
    with _scratch() as (processes, folder):
        server = processes.serve(f"sqlite:///{folder}/db", workers=0, cache_mb=64)
        client = Client(server.url)
        for count in range(1, 401):
            client.post_snapshot(f"n{count}", snapshot)
            client.availability(f"n{count}", product_id(0))
            if count in (1, 100, 200, 400):
                megabytes = psutil.Process(server.pid).memory_info().rss / 2**20
                rows.append((count, f"{megabytes:.0f} MB"))
    table(("Networks of 4,000 products, with a cache of 64 MB", "API process"), rows)


def demo() -> None:
    """The time from starting the demo to its first answer."""
    with _scratch() as (processes, _):
        started = perf_counter()
        process = processes.start(["bidprice", "demo", "--port", 0])
        eventually(lambda: "below_bid_price" in process.output)
        print(f"The demo gave its first answer after {perf_counter() - started:.1f} s.")


if __name__ == "__main__":
    main(workers, availability, size, history, networks, demo)
