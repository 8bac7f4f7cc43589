"""A reader who pastes the examples of one page, in order, into one shell."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

from tests.docs.outputs import differences
from tests.docs.pages import ROOT
from tests.harness.processes import environment
from tests.harness.servers import free_port

#: The only addresses that an example may name. Each is replaced by that of a test's own server.
SERVICE_URL = "http://127.0.0.1:8000"
POSTGRES_URL = "postgresql://bidprice@localhost/bidprice"
REDIS_URL = "redis://localhost:6379/0"

_ADDRESS = re.compile(r"\b(?:https?|postgres\w*|rediss?)://[^\s\"']+")
_SERVE = "bidprice serve"
_USES_THE_SERVICE = re.compile(rf"{re.escape(SERVICE_URL)}|bidprice (push|history)")
_HTTP_STATUS = re.compile(r"^HTTP/\S+ (\d{3})", re.MULTILINE)
#: This only ends a hang. No test is about speed.
_TIMEOUT_SECONDS = 600

# curl exits 0 on an HTTP error, so every call records its headers for the check afterwards.
_PRELUDE = """\
set -e -u -o pipefail
shopt -s inherit_errexit
curl() { command curl --dump-header "$(mktemp "$RECORD/headers.XXXXXX")" "$@"; }
"""


class Reader:
    """Works in a scratch copy of the project's folder, with a home folder of its own.

    `addresses` maps POSTGRES_URL and REDIS_URL to real servers, for a page that names them.
    """

    def __init__(self, folder, processes, addresses=None):
        self._processes = processes
        self._port = free_port()
        self._addresses = {SERVICE_URL: f"http://127.0.0.1:{self._port}", **(addresses or {})}
        self._records = folder / "records"
        self._home = folder / "home"
        self._database_url = f"sqlite:///{self._home}/bidprice.db"
        self._project = folder / "project"
        self._home.mkdir()
        shutil.copytree(ROOT / "examples", self._project / "examples")
        (self._project / ".venv").symlink_to(sys.prefix)

    def follow(self, blocks):
        """Raises AssertionError at the first example that fails, or prints something else."""
        steps = [block for block in blocks if block.is_run or block.file_name]
        script = _PRELUDE + "".join(self._shell_code(block) for block in steps)
        pasted = "".join(block.text for block in steps)
        if _USES_THE_SERVICE.search(pasted) and _SERVE not in pasted:
            self._processes.serve(self._database_url, workers=1, port=self._port)
        self._run(script)
        for block in steps:
            self._check(block)

    def _shell_code(self, block):
        record = self._records / block.place
        record.mkdir(parents=True)
        source = record / "source"
        source.write_text(self._on_our_servers(block))
        if block.file_name:
            command = shlex.join(["cp", str(source), block.file_name])
        elif block.language == "python":
            command = f"python - < {shlex.quote(str(source))}"
        else:
            command = shlex.join(["source", str(source)])
        return (
            f"RECORD={shlex.quote(str(record))}\n"
            f'{command} > "$RECORD/stdout" 2> "$RECORD/stderr"\n'
            'touch "$RECORD/finished"\n'
        )

    def _on_our_servers(self, block):
        text = block.text
        for address in _ADDRESS.findall(text):
            is_ours = address.startswith(tuple(self._addresses))
            assert is_ours, f"{block.place} names {address}, which is not a server of this test"
        for documented, real in self._addresses.items():
            text = text.replace(documented, real)
        return text.replace(_SERVE, f"{_SERVE} --port {self._port}")

    def _run(self, script):
        variables = {
            **environment(url=self._addresses[SERVICE_URL], database_url=self._database_url),
            "HOME": str(self._home),
            "XDG_DATA_HOME": str(self._home),
            "COLUMNS": "120",
            "no_proxy": "127.0.0.1",
        }
        shell = subprocess.Popen(
            ["bash", "-c", script],
            cwd=self._project,
            env=variables,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
        )
        try:
            shell.wait(_TIMEOUT_SECONDS)
        finally:
            # The shell's process group holds whatever the page left running in the background.
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
            shell.wait()

    def _check(self, block):
        record = self._records / block.place
        printed = (record / "stdout").read_text()
        transcript = f"\n{block.text}\n{printed}\n{(record / 'stderr').read_text()}"
        assert (record / "finished").exists(), f"{block.place} failed:{transcript}"

        headers = "".join(path.read_text() for path in record.glob("headers.*"))
        errors = [status for status in map(int, _HTTP_STATUS.findall(headers)) if status >= 400]
        assert errors == _errors_shown(block), f"{block.place} got HTTP {errors}:{transcript}"

        if block.output:
            found = differences(block.output.language, block.output.text, printed)
            assert not found, f"{block.output.place} differs: {'; '.join(found)}{transcript}"


def _errors_shown(block):
    """A page shows an error by a problem document, whose `status` is a number."""
    if block.output is None or block.output.language != "json":
        return []
    reply = json.loads(block.output.text)
    status = reply.get("status") if isinstance(reply, dict) else None
    return [status] if isinstance(status, int) else []
