"""The package, installed far from the checkout, with its dependencies resolved afresh."""

import shutil
import subprocess
import sys

import pytest

from tests.harness.processes import BIN, ROOT, environment

PACKAGES = ("app", "bidprice", "migrations", "workers")


def run(*command, cwd):
    done = subprocess.run(
        command, cwd=cwd, env=environment(), capture_output=True, text=True, timeout=500
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def as_wheel(source):
    run(BIN / "uv", "build", "--wheel", cwd=source)
    return next(source.glob("dist/*.whl"))


def as_git_url(source):
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
    run("git", *identity, "-c", "commit.gpgsign=false", "commit", "-m", "All", cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("publish", [as_wheel, as_git_url])
def test_the_demo_runs_from_an_install(publish, tmp_path):
    if publish is as_git_url and not shutil.which("git"):
        pytest.skip("git is not installed")
    source, home = tmp_path / "source", tmp_path / "home"
    for package in PACKAGES:
        shutil.copytree(
            ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__")
        )
        # A user's own folder of the same name must not be taken for ours.
        (home / package).mkdir(parents=True)
        (home / package / "__init__.py").write_text("raise ImportError")
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)

    run(BIN / "uv", "venv", "--python", sys.executable, "env", cwd=home)
    run(BIN / "uv", "pip", "install", "--python", "env", publish(source), cwd=home)
    shutil.rmtree(source)
    printed = run(home / "env" / "bin" / "bidprice", "demo", "--exit", "--port", "0", cwd=home)
    assert "BOS-ORD" in printed
    assert "below_bid_price" in printed
