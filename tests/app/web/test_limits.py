import gzip
import json

import pytest

from app.formats import limits
from tests.harness.problems import two_leg

JSON, GZIP = {"Content-Type": "application/json"}, {"Content-Encoding": "gzip"}


def test_a_body_may_be_gzipped(api):
    content = gzip.compress(json.dumps(two_leg()["snapshot"]).encode())
    assert api.post("snapshots", content=content, headers=GZIP).status_code == 201
    for damaged in (content[:-9], b"plain"):
        assert api.post("snapshots", content=damaged, headers=GZIP).status_code == 400
    assert (
        api.post("snapshots", content=content, headers={"Content-Encoding": "br"}).status_code
        == 415
    )


@pytest.mark.parametrize("form", ["whole", "chunked", "gzipped"])
def test_a_body_over_the_limit_is_refused_however_it_comes(api, form):
    content = b" " * (limits.MAX_BYTES + 1)
    body = {"whole": content, "chunked": iter([content]), "gzipped": gzip.compress(content)}[form]
    response = api.post(
        "availability", content=body, headers=JSON | GZIP if form == "gzipped" else JSON
    )
    assert (response.status_code, response.json()["status"]) == (413, 413)


@pytest.mark.parametrize(
    ("path", "field", "most"),
    [
        ("snapshots", "legs", limits.MAX_LEGS),
        ("snapshots", "products", limits.MAX_PRODUCTS),
        ("availability", "requests", limits.MAX_BATCH_SIZE),
    ],
)
def test_a_long_list_is_refused_before_its_items_are_read(api, path, field, most):
    faults = api.expect(422, "POST", path, {field: [0] * (most + 1)})["errors"]
    assert {
        "place": field,
        "message": f"has {most + 1:,} items, and the most is {most:,}",
    } in faults
    assert len(faults) <= 2
