import json
import re

import jsonschema
import pytest

from app.api.examples import EXAMPLES
from tests.harness.processes import ROOT

SPEC = json.loads((ROOT / "openapi" / "openapi.json").read_text())


def test_the_committed_spec_is_the_served_one(api):
    assert api.fetch("/openapi.json") == SPEC, "run `make spec`"


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_fits_its_schema(name):
    validator = jsonschema.Draft202012Validator({**SPEC, "$ref": f"#/components/schemas/{name}"})
    assert list(validator.iter_errors(EXAMPLES[name])) == []


def test_every_reference_resolves():
    named = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(SPEC)))
    assert named == set(SPEC["components"]["schemas"])


def test_the_example_requests_give_the_example_replies(api):
    api.optimised({"snapshot": EXAMPLES["Snapshot"], "forecast": EXAMPLES["Forecast"]})
    result = api.fetch("bid-prices")
    assert result["legs"] == EXAMPLES["Result"]["legs"]
    assert result["upper_bound"] == EXAMPLES["Result"]["upper_bound"]
    answers = api.expect(200, "POST", "availability", EXAMPLES["Questions"])
    assert answers["results"] == EXAMPLES["Answers"]["results"]


def test_the_docs_page_loads_nothing_from_elsewhere(api):
    links = re.findall(r'(?:src|href)="([^"]+)"', api.get("/docs").text)
    assert len(links) >= 2
    for link in links:
        assert link.startswith("/")
        assert api.get(link).status_code == 200
