import pytest

from tests.harness.problems import dated


def ask_all(api, *requests, **fields):
    return api.expect(200, "POST", "availability", {"requests": requests, **fields})["results"]


@pytest.mark.parametrize("method", ["dlp", "dp"])
def test_the_fast_path_answers_as_the_routes_do(api, method):
    problem = dated()
    problem["snapshot"]["products"][1]["units"] = 2
    problem["snapshot"]["legs"].append(
        {"id": "gone", "capacity": 9, "departs_at": "2001-01-01T00:00Z"}
    )
    problem["snapshot"]["products"].append({"id": "é +", "legs": ["gone", "AB"], "fare": 999})
    api.optimised(problem, method)
    products = [product["id"] for product in problem["snapshot"]["products"]]
    requests = [
        {"product": product, "seats": seats} for product in products for seats in (1, 46, 91)
    ]

    # An id changes nothing here, except that it sends the request the long way.
    expected = ask_all(api, *({**request, "id": "long"} for request in requests))
    assert len({answer["reason"] for answer in expected}) == 4
    for request, short, long in zip(requests, ask_all(api, *requests), expected, strict=True):
        assert short == pytest.approx(long)
        single = api.ask(**request)
        assert {name: single[name] for name in long} == pytest.approx(long)
    for odd in ({"seats": True}, {"seats": 1001}, {"seat": 1}, {"product": 7}):
        api.expect(422, "POST", "availability", {"requests": [{"product": "AB-Y", **odd}]})
