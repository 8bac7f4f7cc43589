import pytest


@pytest.mark.parametrize(
    ("status", "path"),
    [
        (422, "/v1/networks/a b"),
        (422, "/v1/runs/%00"),
        (422, "/v1/networks?cursor=x"),
        (422, "/v1/networks?limit=0"),
        (404, "/v1/nothing"),
    ],
)
def test_every_error_is_a_problem_document(api, status, path):
    assert api.expect(status, "GET", path)["detail"]
