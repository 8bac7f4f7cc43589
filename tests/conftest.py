import os
import uuid
from pathlib import Path

import pytest
from hypothesis import settings

from app.storage.database import Database
from app.storage.migrate import migrate
from tests.harness.in_process import InProcessService
from tests.harness.processes import Api, Processes
from tests.harness.servers import Postgres, Redis

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that would be skipped")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome = "failed"
    return report


@pytest.fixture(scope="session")
def outside_data():
    if not (folder := os.environ.get("BIDPRICE_TEST_DATA")):
        pytest.skip(
            "BIDPRICE_TEST_DATA does not name a folder of outside data; see CONTRIBUTING.md"
        )
    return Path(folder)


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server.without_fsync()


@pytest.fixture
def redis(tmp_path):
    with Redis(tmp_path) as server:
        yield server


def _new_database(request, folder):
    if request.param == "sqlite":
        return f"sqlite:///{folder}/bidprice.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    return _new_database(request, tmp_path)


@pytest.fixture
def database(database_url):
    database = Database(database_url)
    migrate(database)
    yield database
    database.close()


@pytest.fixture
def in_process(database, database_url):
    with InProcessService(database_url) as in_process:
        in_process.upload()
        yield in_process


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def service(request, tmp_path_factory):
    """One real `bidprice serve` on each database, for tests that keep to their own network."""
    folder = tmp_path_factory.mktemp("service")
    with Processes(folder) as started:
        yield started.serve(_new_database(request, folder))


@pytest.fixture
def api(service):
    with Api(service.url, f"net-{uuid.uuid4().hex[:8]}") as client:
        yield client
