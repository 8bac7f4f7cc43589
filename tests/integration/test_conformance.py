"""Generated requests get no 5xx, and no reply outside the spec."""

from tests.harness.problems import two_leg
from tests.harness.processes import Api

CHECKS = ",".join(
    [
        "not_a_server_error",
        *(f"{part}_conformance" for part in ("status_code", "content_type", "response_schema")),
    ]
)
# Most requests go to a network that exists, so that they get past the first lookup.
CONFIG = """
[dictionaries.networks]
values = ["test"]
[dictionaries.ids]
values = {ids}

[parameters]
"path.network" = {{ dictionary = "networks", probability = 0.9 }}
"path.id" = {{ dictionary = "ids", probability = 0.7 }}
"query.product" = "AC-Y"
"query.wait" = 0

# This server has no workers, which it rightly reports once a job has waited half a minute.
[[operations]]
include-path = "/readyz"
checks.not_a_server_error.expected-statuses = ["2xx", "4xx", "503"]
"""


def test_schemathesis(processes, database_url, tmp_path):
    server = processes.serve(database_url, workers=1)
    with Api(server.url) as api:
        ids = [
            api.optimised(two_leg()),
            *api.upload(two_leg()).values(),
            api.book("a", "AC-Y")["id"],
        ]
        for kind, body in (("quotes", {"product": "AC-Y"}), ("simulations", {"replications": 2})):
            ids.append(api.fetch(api.post(kind, json=body).headers["Location"], wait=55)["id"])
    server.stop()

    (tmp_path / "schemathesis.toml").write_text(CONFIG.format(ids=ids))
    url = processes.serve(database_url, workers=0).url
    command = [
        "schemathesis",
        "run",
        f"{url}/openapi.json",
        "--checks",
        CHECKS,
        "--seed",
        0,
        "--max-examples",
        10,
    ]
    fuzzer = processes.start(
        [
            *command,
            "--phases",
            "examples,coverage,fuzzing",
            "--exclude-operation-id",
            "delete_network",
            "--suppress-health-check",
            "all",
        ]
    )
    assert fuzzer.wait(400) == 0, fuzzer.output
