"""The service among what a deployment puts around it: a pooler, TLS, a proxy, other programs."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis as redis_client
from playwright.sync_api import expect, sync_playwright

from app.jobs.broker import Broker
from app.jobs.celery_setup import celery_app
from app.settings import load_settings
from bidprice import InputError
from bidprice_client import Client
from tests.harness.problems import two_leg
from tests.harness.processes import Api, Processes, environment
from tests.harness.relays import certificate, proxy_before, tls_before
from tests.harness.servers import PgBouncer, Redis

pytestmark = pytest.mark.xdist_group("surroundings")

PREFIX = "/revenue/east"
needs_openssl = pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not on the path")


@needs_openssl
@pytest.mark.skipif(not PgBouncer.PROGRAM, reason="PgBouncer is not installed")
def test_behind_a_pooler_and_tls_and_beside_another_celery_program(
    processes, postgres, redis, tmp_path, monkeypatch
):
    files = certificate(tmp_path, "IP:127.0.0.1")
    with (
        PgBouncer(postgres.new_database()) as pooler,
        tls_before(redis.port, files) as port,
        Redis(tmp_path) as theirs,
    ):
        for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
            monkeypatch.setenv(f"CELERY_{name}", theirs.url)
        monkeypatch.setenv("CELERY_CONFIG_MODULE", "their_settings")
        monkeypatch.setenv("CELERY_LOADER", "their.Loader")
        settings = {
            "database_url": pooler.url,
            "broker_url": f"rediss://127.0.0.1:{port}/0?ssl_ca_certs={files[0]}&socket_timeout=30",
            "stall_seconds": 60,
        }
        processes.start(["bidprice", "worker", "--concurrency", 1], **settings)
        with Api(processes.serve(**settings).url) as api, ThreadPoolExecutor(4) as threads:
            api.optimised(two_leg())
            # psycopg would prepare a statement at its sixth use.
            list(threads.map(lambda number: api.book(f"{number}", "AB-Y"), range(30)))
            api.run(method="dlp")
            assert api.remaining() == {"AB": 60, "BC": 90}
        with redis_client.Redis.from_url(theirs.url) as client:
            assert client.keys() == []


@needs_openssl
@pytest.mark.parametrize(
    ("name", "query", "is_accepted"),
    [
        ("IP:127.0.0.1", "", False),
        ("IP:127.0.0.1", "?ssl_ca_certs={}", True),
        ("DNS:another.invalid", "?ssl_ca_certs={}", False),
        ("DNS:another.invalid", "?ssl_ca_certs={}&ssl_check_hostname=false", True),
        ("DNS:another.invalid", "?ssl_cert_reqs=none", True),
    ],
)
def test_the_brokers_certificate_is_verified(redis, tmp_path, name, query, is_accepted):
    files = certificate(tmp_path, name)
    with tls_before(redis.port, files) as port:
        url = f"rediss://127.0.0.1:{port}/0{query.format(files[0])}"
        with Broker(f"{url}{'&' if query else '?'}socket_timeout=60", database=None) as broker:
            trouble = broker.trouble()
    assert trouble == (None if is_accepted else "the broker's certificate cannot be verified")


def test_the_brokers_own_timeouts_win(redis):
    ours = {"socket_timeout": 1, "socket_connect_timeout": 1}
    with (
        celery_app(f"{redis.url}?socket_timeout=7.5", ours, is_worker=False) as celery,
        celery.connection_for_write() as connection,
    ):
        used = connection.default_channel.client.connection_pool.connection_kwargs
    assert (used["socket_timeout"], used["socket_connect_timeout"]) == (7.5, 1)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("BROKER_URL", "redis://127.0.0.1/0?socket_timeout=soon", "not a number of seconds"),
        ("DATABASE_URL", "sqlite:///db?timeout=-1", "not a number of seconds"),
        ("ROOT_PATH", "revenue", "not a path like /revenue"),
        ("ROOT_PATH", "/a/../b", "not a path like /revenue"),
        ("ROOT_PATH", "/v1", "our own"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value, message):
    monkeypatch.setenv(f"BIDPRICE_{name}", value)
    with pytest.raises(InputError, match=f"BIDPRICE_{name}: .*{message}"):
        load_settings()


@pytest.fixture(scope="module")
def prefixed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefixed")
    with Processes(folder) as processes:
        server = processes.serve(f"sqlite:///{folder}/db", workers=1, root_path=f"{PREFIX}/")
        with Api(server.url, "mine") as api:
            api.optimised(two_leg())
        yield server.url


def check_under_prefix(port, network):
    origin = f"http://127.0.0.1:{port}"
    with Api(origin + PREFIX, network) as api, Client(origin + PREFIX) as client:
        assert client.availability(network, "AB-Y")["available"]
        assert api.ask("AB-Y", id="not-plain")["available"]
        posted = api.post("runs", json={"method": "dlp"})
        assert posted.headers["Location"] == f"{PREFIX}/v1/runs/{posted.json()['id']}"
        assert api.get("/v1/networks/").headers["Location"] == f"{PREFIX}/v1/networks"
        assert f"{PREFIX}/openapi.json" in api.get("/docs").text
        assert api.fetch("/openapi.json")["servers"] == [{"url": PREFIX}]
        assert api.get("/dashboard/main.js").is_success


@pytest.mark.parametrize("strips", [True, False])
def test_under_the_prefix_of_the_setting(prefixed, strips):
    with proxy_before(prefixed, PREFIX, strips=strips) as port:
        check_under_prefix(port, "mine")


@pytest.mark.parametrize("service", ["sqlite"], indirect=True)
def test_under_the_prefix_that_a_proxy_names(service, api):
    api.optimised(two_leg())
    with proxy_before(service.url, PREFIX, headers={"X-Forwarded-Prefix": PREFIX}) as port:
        check_under_prefix(port, api.network)
    assert "servers" not in api.fetch("/openapi.json")
    odd = api.post("runs", json={"method": "dlp"}, headers={"X-Forwarded-Prefix": "//elsewhere"})
    assert odd.headers["Location"].startswith("/v1/runs/")


def test_the_dashboard_and_the_docs_work_under_a_prefix(prefixed):
    programs = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (program := next(filter(None, programs), None)):
        pytest.skip("Chromium is not on the path")

    def browse(port):
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=program).new_page()
            failed = []
            page.on("response", lambda each: each.status < 400 or failed.append(each.url))
            page.goto(f"http://127.0.0.1:{port}{PREFIX}")
            page.get_by_role("link", name="mine", exact=True).first.click()
            page.get_by_role("link", name="AB", exact=True).first.click()
            expect(page.locator(".js-plotly-plot").first).to_be_visible(timeout=60_000)
            page.goto(f"http://127.0.0.1:{port}{PREFIX}/docs")
            expect(page.get_by_text("/healthz").first).to_be_visible(timeout=60_000)
            return failed

    # In a thread, since another module's Playwright may have this one's event loop.
    with proxy_before(prefixed, PREFIX, strips=False) as port, ThreadPoolExecutor(1) as threads:
        assert threads.submit(browse, port).result() == []


#: Takes from Python what Windows lacks, in a process and in all that it starts.
WITHOUT_UNIX = """
import os
for name in ("nice", "set_blocking", "sched_getaffinity", "killpg", "setsid", "getloadavg"):
    delattr(os, name)
"""
USES_CHILDREN = """
import importlib, pkgutil, sys
import app
from app.cli.flags import cores
from app.formats.limits import megabytes
from app.jobs.solver_process import STOP, SolverProcess
from app.settings import load_settings
from app.uploads.isolation import prepare_in_subprocess

for module in pkgutil.walk_packages(app.__path__, "app."):
    importlib.import_module(module.name)
child = SolverProcess(load_settings())
child.tell(STOP)
print(cores() > 0, prepare_in_subprocess(megabytes, 2**20), child.wait())
"""


def test_nothing_needs_a_call_that_only_unix_has(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(WITHOUT_UNIX)
    variables = environment(database_url=f"sqlite:///{tmp_path}/db") | {"PYTHONPATH": tmp_path}
    command = [sys.executable, "-P", "-c", USES_CHILDREN]
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=300)
    assert done.stdout == "True 1 MB 0\n", done.stderr
