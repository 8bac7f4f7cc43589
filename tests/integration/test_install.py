"""The service and the client, installed far from the checkout with dependencies resolved afresh."""

import json
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest

from tests.harness.processes import BIN, ROOT, Api, Processes, bidprice, environment, printed_json

PACKAGES = ("app", "bidprice", "bidprice_client", "migrations", "workers")
CLIENT = "bidprice_client"
TWO_LEG = ROOT / "examples" / "two-leg.json"


def run(*command, cwd):
    done = subprocess.run(
        command, cwd=cwd, env=environment(), capture_output=True, text=True, timeout=500
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """A copy of what a build reads from the checkout."""
    folder = tmp_path / "source"
    for package in PACKAGES:
        shutil.copytree(
            ROOT / package, folder / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture
def home(tmp_path):
    """A user's project, with packages that are named like ours and must not be taken for them."""
    folder = tmp_path / "home"
    for package in set(PACKAGES) - {CLIENT}:
        (folder / package).mkdir(parents=True)
        (folder / package / "__init__.py").write_text("raise ImportError")
    return folder


def as_wheel(source):
    """The wheel is built from the sdist, so this shows that the sdist is whole too."""
    run(BIN / "uv", "build", cwd=source)
    return next(source.glob("dist/*.whl"))


def as_git_url(source):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
    run("git", *identity, "-c", "commit.gpgsign=false", "commit", "-m", "All", cwd=source)
    return f"git+{source.as_uri()}"


def client_as_folder(source):
    return source / CLIENT


def client_as_git_url(source):
    return f"{as_git_url(source)}#subdirectory={CLIENT}"


def install(requirement, into):
    """Installs into a new virtual environment, and returns the names of all that came."""
    run(BIN / "uv", "venv", "--python", sys.executable, into, cwd=into.parent)
    run(BIN / "uv", "pip", "install", "--python", into, requirement, cwd=into.parent)
    listed = run(BIN / "uv", "pip", "list", "--python", into, "--format=json", cwd=into.parent)
    return {package["name"] for package in json.loads(listed)}


def client_files(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name for name in archive.namelist() if name.startswith(f"{CLIENT}/")}


def dlp_prices():
    result = printed_json("optimize", TWO_LEG, "--method", "dlp")
    return {leg["id"]: leg["bid_price"] for leg in result["legs"]}


def test_a_git_url_installs_the_files_of_the_wheel(source, home):
    install(as_git_url(source), into=home / "env")
    (site,) = (home / "env").glob("lib/*/site-packages")
    installed = {
        file.relative_to(site).as_posix(): file.read_bytes()
        for package in PACKAGES
        for file in (site / package).rglob("*")
        if file.is_file()
    }
    with zipfile.ZipFile(as_wheel(source)) as wheel:
        names = [name for name in wheel.namelist() if name.partition("/")[0] in PACKAGES]
        assert installed == {name: wheel.read(name) for name in names}
    assert "bidprice" in run(home / "env" / "bin" / "bidprice", "--version", cwd=home)


def test_the_demo_runs_from_an_install(source, home):
    install(as_wheel(source), into=home / "env")
    shutil.rmtree(source)
    printed = run(home / "env" / "bin" / "bidprice", "demo", "--exit", "--port", "0", cwd=home)
    assert "BOS-ORD" in printed
    assert "below_bid_price" in printed


@pytest.mark.parametrize("publish", [client_as_folder, client_as_git_url])
def test_the_client_installs_alone(publish, source, home, processes, tmp_path):
    """It brings only httpx, and its README's example runs beside the user's own `app`."""
    installed = install(publish(source), into=home / "env")
    assert installed == {"bidprice-client", *install("httpx", into=home / "only-httpx")}
    shutil.rmtree(source)

    readme = (ROOT / CLIENT / "README.md").read_text()
    example = readme.partition("```python\n")[2].partition("```")[0]
    service = processes.serve(f"sqlite:///{tmp_path}/db", workers=1)
    example = example.replace("http://127.0.0.1:8000", service.url)
    printed = run(home / "env" / "bin" / "python", "-c", example, cwd=home)
    assert printed.split() == ["100.0", "True"]


def test_a_worker_finishes_a_run_beside_the_users_own_packages(home, postgres, redis):
    settings = {"database_url": postgres.new_database(), "broker_url": redis.url}
    with Processes(home) as processes:
        service = processes.serve(**settings)
        worker = processes.start(["bidprice", "worker", "--concurrency", 1], **settings)
        worker.wait_to_print(r"celery@\S+ ready")
        with Api(service.url) as api:
            api.optimised(json.loads(TWO_LEG.read_text()))
            assert api.prices() == dlp_prices()
        assert worker.stop() == 0


def test_serve_finishes_a_run_beside_the_users_own_packages(home, tmp_path):
    """The upload is large enough to be read in a child process, and another child solves."""
    problem = json.loads(TWO_LEG.read_text())
    with Processes(home) as processes:
        service = processes.serve(f"sqlite:///{tmp_path}/db", workers=1)
        with Api(service.url) as api:
            padded = json.dumps(problem["snapshot"]) + " " * 2**22
            headers = {"Content-Type": "application/json"}
            assert api.post("snapshots", content=padded, headers=headers).status_code == 201
            api.optimised(problem)
            assert api.prices() == dlp_prices()


def test_the_demo_runs_beside_the_users_own_packages(home):
    done = bidprice("demo", "--exit", "--port", 0, cwd=home)
    assert done.returncode == 0, done.stderr
    assert "below_bid_price" in done.stdout


def test_optimize_solves_in_children_beside_the_users_own_packages(home):
    in_children = printed_json("optimize", TWO_LEG, "--workers", 2, cwd=home)
    assert in_children["legs"] == printed_json("optimize", TWO_LEG)["legs"]


def test_both_wheels_hold_the_clients_modules_and_types_and_no_more(source):
    modules = {f"{CLIENT}/{module.name}" for module in (source / CLIENT).glob("*.py")}
    expected = {*modules, f"{CLIENT}/py.typed"}
    assert client_files(as_wheel(source)) == expected
    assert client_files(as_wheel(source / CLIENT)) == expected


def test_the_client_has_the_services_version():
    service = tomllib.loads((ROOT / "pyproject.toml").read_text())
    client = tomllib.loads((ROOT / CLIENT / "pyproject.toml").read_text())
    assert client["project"]["version"] == service["project"]["version"]
