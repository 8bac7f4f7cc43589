import pytest

from tests.harness.problems import two_leg


@pytest.mark.parametrize(
    ("kind", "body", "message"),
    [
        ("simulations", {"methods": []}, "methods: must not be empty"),
        ("simulations", {"methods": ["dlp", "magic"]}, "method of 'magic'"),
        (
            "simulations",
            {"methods": ["rlp:samples=x"]},
            "samples of 'rlp:samples=x': must be a whole",
        ),
        ("simulations", {"daily": True}, "has no days"),
        ("simulations", {"daily": True, "resolves": 2}, "not both"),
        ("simulations", {"history": 1}, "history: must be greater"),
        ("quotes", {}, "give either product or legs"),
        ("quotes", {"product": "ZZ"}, "'ZZ' is not a product"),
        ("quotes", {"legs": ["AB", "ZZ"]}, "'ZZ' is not a leg"),
    ],
)
def test_a_bad_request_starts_nothing(api, kind, body, message):
    api.upload(two_leg())
    assert message in api.expect(422, "POST", kind, body)["detail"]
    assert api.fetch(kind)["items"] == []
