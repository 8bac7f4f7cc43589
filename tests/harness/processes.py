"""Running the installed `bidprice` command, and talking to a service that it started."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from tests.harness.servers import eventually

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent


def environment(**settings):
    """The caller's own BIDPRICE_ settings must not reach a test."""
    inherited = {name: value for name, value in os.environ.items() if "BIDPRICE_" not in name}
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # It would slow every one of many starts.
    ours = {f"BIDPRICE_{name.upper()}": str(value) for name, value in settings.items() if value}
    return {**inherited, **ours, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}


def bidprice(*arguments, cwd=None, **settings):
    command = ["bidprice", *map(str, arguments)]
    options = {"capture_output": True, "text": True, "timeout": 300}
    return subprocess.run(command, env=environment(**settings), cwd=cwd, **options)


def printed_json(*arguments, **settings):
    done = bidprice(*arguments, "--json", **settings)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


class Process(subprocess.Popen):
    def __init__(self, command, log, settings):
        self._log = log
        with log.open("wb") as output:
            super().__init__(
                [str(part) for part in command],
                env=environment(**settings),
                cwd=log.parent,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._log.read_text()

    def wait_to_print(self, pattern):
        def printed():
            ended = self.poll() is not None
            found = re.search(pattern, self.output)
            assert found or not ended, self.output
            return found

        return eventually(printed)

    @property
    def url(self):
        port = self.wait_to_print(r"http://[\d.]+:(\d+)")[1]
        return f"http://127.0.0.1:{port}"

    @property
    def descendants(self):
        return psutil.Process(self.pid).children(recursive=True)

    def stop(self):
        self.terminate()
        return self.wait(60)

    def kill_group(self):
        if self.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
        self.wait()


class Processes:
    """Whatever is started through this is ended when it closes."""

    def __init__(self, folder, quiet=False):
        self._folder, self._quiet = folder, quiet
        self._started = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._started:
            process.kill_group()
            if not self._quiet:
                print(process.args, process.output[-5000:], sep="\n")  # pytest shows it on failure.

    def start(self, command, **settings):
        log = self._folder / f"process-{len(self._started)}.log"
        self._started.append(Process(command, log, settings))
        return self._started[-1]

    def serve(self, database_url, workers=2, port=0, **settings):
        command = ["bidprice", "serve", "--port", port, "--workers", workers]
        process = self.start(command, database_url=database_url, **settings)
        assert process.url
        return process


def all_ended(processes):
    def ended(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    return all(map(ended, processes))


class Api(httpx.Client):
    """A path without a leading slash is under the client's network."""

    def __init__(self, url, network="test", key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, timeout=60, headers=headers)
        self.network = network

    def request(self, method, url, **options):
        path = url if url.startswith("/") else f"/v1/networks/{self.network}/{url}".rstrip("/")
        return super().request(method, path, **options)

    def expect(self, status, method, url, body=None, /, **params):
        response = self.request(method, url, json=body, params=params or None)
        assert response.status_code == status, response.text
        if status >= 400:
            assert response.headers["Content-Type"] == "application/problem+json"
            assert response.json()["status"] == status
        return response.json() if response.content else None

    def fetch(self, url, /, **params):
        return self.expect(200, "GET", url, **params)

    def upload(self, problem):
        snapshot = self.expect(201, "POST", "snapshots", problem["snapshot"])
        forecast = self.expect(201, "POST", "forecasts", problem["forecast"])
        return {"snapshot": snapshot["id"], "forecast": forecast["id"]}

    def start_run(self, **fields):
        return self.expect(202, "POST", "runs", fields)["id"]

    def finish(self, run):
        state = self.fetch(f"/v1/runs/{run}", wait=55)
        assert state["status"] == "succeeded", state
        return run

    def run(self, **fields):
        return self.finish(self.start_run(**fields))

    def optimised(self, problem, method="dlp", **fields):
        self.upload(problem)
        return self.run(method=method, **fields)

    def ask(self, product, **params):
        """Without `seats_age_seconds`, which depends on how busy the machine is."""
        answer = self.fetch("availability", product=product, **params)
        assert answer.pop("seats_age_seconds") >= 0
        return answer

    def book(self, reference, product, seats=1, status=201, **fields):
        body = {"id": reference, "product": product, "seats": seats, **fields}
        return self.expect(status, "POST", "bookings", body)

    def prices(self, run=None):
        result = self.fetch(f"/v1/runs/{run}/bid-prices" if run else "bid-prices")
        return {leg["id"]: leg["bid_price"] for leg in result["legs"]}

    def remaining(self):
        return {leg["id"]: leg["remaining"] for leg in self.fetch("inventory")["legs"]}
