"""A key for some networks can neither use nor learn of the others."""

import json
import re

import pytest

from app.access import audit
from app.access.models import Caller, Role
from app.access.patterns import NetworkPatterns
from app.storage.paging import Window
from bidprice import InputError
from tests.harness.problems import NOW, two_leg
from tests.harness.processes import ROOT, Api, Processes, bidprice

SPEC = json.loads((ROOT / "openapi" / "openapi.json").read_text())
ROUTES = [(method.upper(), path) for path, methods in SPEC["paths"].items() for method in methods]
ADMIN_KEY = "k" * 24
JOBS = {"runs": {"method": "dlp"}, "quotes": {"product": "AB-Y"}, "simulations": {}}

pytestmark = pytest.mark.xdist_group("limited")


@pytest.fixture(scope="module")
def apis(tmp_path_factory):
    """An admin for all networks, and an admin for `hotel-*` and `rail`."""
    folder = tmp_path_factory.mktemp("limited")
    database = f"sqlite:///{folder}/db"
    flags = ("--role", "admin", "--network", "hotel-*", "--network", "rail")
    key = bidprice("keys", "create", "hotels", *flags, database_url=database).stdout.strip()
    with Processes(folder) as processes:
        url = processes.serve(database, workers=0, admin_key=ADMIN_KEY).url
        with Api(url, key=ADMIN_KEY) as everywhere, Api(url, "hotel-a", key) as limited:
            for everywhere.network in ("hotel-a", "airline"):
                everywhere.upload(two_leg())
            yield everywhere, limited


def test_every_route_of_another_network_is_refused(apis):
    _, limited = apis
    for method, path in ROUTES:
        if "{network}" in path:
            for name in ("airline", "absent", "railway"):
                url = re.sub(r"\{\w+\}", "x", path.replace("{network}", name))
                assert limited.request(method, url).status_code == 403, (method, url)


def test_the_fast_path_is_no_way_round(apis):
    everywhere, limited = apis
    for network, status in (("hotel-a", 200), ("airline", 403)):
        url = f"/v1/networks/{network}/availability"
        everywhere.fetch(url, product="AB-Y")  # It is in memory from now on.
        limited.expect(status, "GET", url, product="AB-Y")
        limited.expect(status, "POST", url, {"requests": [{"product": "AB-Y"}]})


@pytest.mark.parametrize("kind", JOBS)
def test_another_networks_job_is_as_if_it_did_not_exist(apis, kind):
    everywhere, limited = apis
    theirs, ours = (api.expect(202, "POST", kind, JOBS[kind])["id"] for api in apis)
    by_id = [(method, path) for method, path in ROUTES if path.startswith(f"/v1/{kind}/{{id}}")]
    assert len(by_id) >= 2
    for method, path in by_id:
        refusals = [limited.expect(404, method, path.format(id=job)) for job in (theirs, "x")]
        assert refusals[0]["detail"].replace(theirs, "x") == refusals[1]["detail"]
        assert limited.request(method, path.format(id=ours)).status_code in (200, 409)
    assert everywhere.fetch(f"/v1/{kind}/{theirs}")["status"] == "queued"


def test_lists_show_only_its_networks_and_metrics_nothing(apis):
    _, limited = apis
    assert [each["name"] for each in limited.fetch("/v1/networks")["items"]] == ["hotel-a"]
    assert {each["network"] for each in limited.fetch("/v1/audit")["items"]} == {"hotel-a"}
    limited.expect(403, "GET", "/v1/audit", network="airline")
    limited.expect(403, "GET", "/metrics")
    assert limited.fetch("/v1/caller")["networks"] == ["hotel-*", "rail"]


@pytest.mark.parametrize(
    ("pattern", "matched"),
    [
        ("a.b", ["a.b"]),
        ("a_b", ["a_b"]),
        ("a?b", ["a.b", "a_b", "axb"]),
        ("*b", ["A.b", "a.b", "a_b", "axb"]),
        ("a.**", ["a.b", "a.bc"]),
    ],
)
def test_a_pattern_means_the_same_in_memory_and_in_each_database(database, pattern, matched):
    names = ["A.b", "a.b", "a.bc", "a_b", "axb"]
    caller = Caller("k", Role.ANALYST, NetworkPatterns([pattern]))
    with database.write() as connection:
        for name in names:
            audit.record(connection, NOW, "me", "seen", name)
        entries = audit.read(connection, caller, None, Window(9)).items
    assert sorted(entry.network for entry in entries) == matched
    assert list(filter(caller.may_use, names)) == matched


@pytest.mark.parametrize("pattern", ["", "a,b", "a b", "[ab]", "a|b", "a\n"])
def test_a_pattern_that_no_name_could_match_is_refused(pattern):
    with pytest.raises(InputError, match="--network: must be up to 64"):
        NetworkPatterns([pattern])
