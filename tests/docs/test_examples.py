"""Every example in the manual runs as pasted, and prints what its page shows."""

import re
import shlex
import subprocess

import pytest
import yaml

from tests.docs.pages import PAGES, ROOT, blocks_of
from tests.docs.reader import POSTGRES_URL, REDIS_URL, Reader
from tests.harness.processes import bidprice

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
@pytest.mark.usefixtures("shell_tools")
def test_examples_print_what_the_page_shows(page, tmp_path, request):
    addresses = {}
    blocks = blocks_of(page)
    pasted = "".join(block.text for block in blocks if block.is_run)
    if POSTGRES_URL in pasted:
        database_url = request.getfixturevalue("postgres").new_database()
        addresses[POSTGRES_URL] = shlex.quote(database_url)
    if REDIS_URL in pasted:
        addresses[REDIS_URL] = request.getfixturevalue("redis").url
    Reader(tmp_path, request.getfixturevalue("processes"), addresses).follow(blocks)


@each_page
@pytest.mark.usefixtures("shell_tools")
def test_examples_that_are_not_run_parse_and_name_what_exists(page):
    for block in blocks_of(page):
        if block.reason_not_run and block.language == "python":
            compile(block.text, block.place, "exec")
        if block.reason_not_run and block.language == "sh":
            subprocess.run(["bash", "-n"], input=block.text, text=True, check=True)
            for line in block.text.replace("\\\n", " ").splitlines():
                _check_command(shlex.split(line, comments=True))


@each_page
def test_the_benchmarks_that_a_page_names_exist(page):
    for name in re.findall(r"python -m benchmarks\.(\w+)", page.read_text()):
        assert (ROOT / "benchmarks" / f"{name}.py").exists()


def _check_command(words):
    match words:
        case ["make", target, *_]:
            assert f"\n{target}:" in (ROOT / "Makefile").read_text()
        case ["pip", "install", folder]:
            assert (ROOT / folder / "pyproject.toml").exists()
        case ["docker", "compose", "exec", service, *command]:
            assert service in _compose_services()
            _check_command(command)
        case ["docker", "compose", *_, "--scale", scale]:
            assert scale.partition("=")[0] in _compose_services()
        case ["bidprice", *arguments]:
            # An unknown subcommand or flag is refused before --help is answered.
            done = bidprice(*arguments, "--help")
            assert done.returncode == 0, done.stderr


def _compose_services():
    return yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
