"""The two promises, held against each release that has a folder here."""

import copy
import gzip
import json
import subprocess
from pathlib import Path

import pytest
from sqlalchemy import select

from app.storage.database import Database
from app.storage.tables import controls
from bidprice.controls.kinds import KINDS
from tests.compatibility.growth import breaks
from tests.harness.processes import ROOT, Api

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/openapi.json"))
SPEC = json.loads((ROOT / "openapi" / "openapi.json").read_text())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def as_it_was(now, then):
    """A reply without the fields that have been added since."""
    if isinstance(then, dict):
        return {
            name: then[name] if name == "seats_age_seconds" else as_it_was(now[name], then[name])
            for name in then
        }
    if isinstance(then, list):
        return [as_it_was(*pair) for pair in zip(now, then, strict=True)]
    return pytest.approx(now) if isinstance(then, float) else now


@each_release
def test_a_released_database_opens_whole(release, database_url, processes, request, tmp_path):
    backend = database_url.partition(":")[0]
    if backend == "sqlite":
        (tmp_path / "bidprice.db").write_bytes(
            gzip.decompress((release / "sqlite.db.gz").read_bytes())
        )
    else:
        restore = request.getfixturevalue("postgres").program("pg_restore")
        subprocess.run(
            [restore, "--no-owner", f"--dbname={database_url}", release / "postgresql.dump"],
            check=True,
        )
    expected = json.loads(gzip.decompress((release / "expected.json.gz").read_bytes()))[backend]

    with Api(processes.serve(database_url, workers=1).url, "dated", expected["key"]) as api:
        for path, reply in expected["replies"].items():
            assert as_it_was(api.fetch(path), reply) == reply, path
        assert api.fetch("schedule")["cron"] == "0 0 29 2 *"
        assert api.prices(api.finish(expected["unfinished"])) == {"AB": 100, "BC": 80}
        api.book("new", "BC-Y", force=True)
    if release == RELEASES[0]:
        with Database(database_url).read() as connection:
            assert len(set(connection.scalars(select(controls.c.kind))) & set(KINDS)) == 13


@each_release
def test_the_spec_only_grows(release):
    assert list(breaks(json.loads((release / "openapi.json").read_text()), SPEC)) == []


def schemas(spec):
    return spec["components"]["schemas"]


@pytest.mark.parametrize(
    ("change", "is_a_break"),
    [
        (lambda spec: spec["paths"].pop("/v1/audit"), True),
        (lambda spec: spec["paths"]["/v1/audit"]["get"]["parameters"].pop(), True),
        (lambda spec: spec["paths"]["/v1/audit"]["get"]["x-roles"].pop(), True),
        (lambda spec: schemas(spec)["Leg"]["properties"].pop("cabin"), True),
        (lambda spec: schemas(spec)["Leg"]["required"].append("cabin"), True),
        (lambda spec: schemas(spec)["Leg"]["properties"]["capacity"].update(maximum=9), True),
        (lambda spec: schemas(spec)["RunRequest"]["properties"]["method"]["enum"].pop(), True),
        (lambda spec: schemas(spec)["LegPrice"]["properties"].pop("std_error"), True),
        (lambda spec: schemas(spec)["LegPrice"]["properties"]["id"].update(type="integer"), True),
        (
            lambda spec: schemas(spec)["LegPrice"]["properties"].update(new={"type": "string"}),
            False,
        ),
        (lambda spec: schemas(spec)["Leg"]["properties"]["capacity"].update(maximum=1e9), False),
        (
            lambda spec: schemas(spec)["RunRequest"]["properties"]["method"]["enum"].append("x"),
            False,
        ),
    ],
)
def test_the_check_tells_a_break_from_growth(change, is_a_break):
    changed = copy.deepcopy(SPEC)
    change(changed)
    assert bool(list(breaks(SPEC, changed))) == is_a_break
