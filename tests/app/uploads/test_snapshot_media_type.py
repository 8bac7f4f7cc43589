import pytest

from app.formats.documents import OVER_TIME_MEDIA_TYPE
from tests.harness.problems import example


@pytest.mark.parametrize(
    ("name", "media_type"), [("two-leg", "application/json"), ("fare-ladder", OVER_TIME_MEDIA_TYPE)]
)
def test_only_released_forms_come_as_plain_json(api, name, media_type):
    problem = example(name)
    reply = api.get(f"snapshots/{api.upload(problem)['snapshot']}")
    assert reply.headers["Content-Type"] == media_type
    assert reply.json()["products"] == problem["snapshot"]["products"]
