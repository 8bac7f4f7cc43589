import json

import pytest

from app.generators.hub import hub
from bidprice import optimize
from tests.harness.problems import compiled, two_leg


def test_uploads_can_be_fetched_and_listed(api):
    first, second = api.upload(two_leg()), api.upload(two_leg())
    for kind in ("snapshot", "forecast"):
        stored = api.fetch(f"{kind}s/{first[kind]}")
        assert bool(stored.pop("as_of", None)) == (kind == "snapshot")
        assert stored == two_leg()[kind]

        newest = api.fetch(f"{kind}s", limit=1)
        oldest = api.fetch(f"{kind}s", limit=1, cursor=newest["next"])
        assert [each["id"] for each in newest["items"] + oldest["items"]] == [
            second[kind],
            first[kind],
        ]
        assert oldest["next"] is None
    assert api.fetch("").items() >= {**second, "active_run": None}.items()
    assert api.fetch("/v1/networks")["items"][0]["name"] == api.network


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ('"fare": 150', '"fare": NaN', "products[0].fare ('AB-Y')"),
        ('"fare": 150', '"fare": 1e999', "products[0].fare ('AB-Y')"),
        ('"fare": 150', '"price": 150', "products[0].price ('AB-Y')"),
        ('["BC"]', '["CB"]', "products[2].legs ('BC-Y')"),
        ('"AB-Y"', '"\\ud800"', "the body"),
        ("}", "", "the body"),
    ],
)
def test_a_bad_snapshot_stores_nothing(api, old, new, place):
    content = json.dumps(two_leg()["snapshot"]).replace(old, new, 1)
    response = api.post("snapshots", content=content)
    assert response.status_code == 422
    assert place in [fault["place"] for fault in response.json()["errors"]]
    api.expect(404, "GET", "")


def test_a_forecast_must_fit_the_snapshot(api):
    forecast = {"demand": [{"product": "ZZ", "mean": 1}]}
    api.expect(404, "POST", "forecasts", forecast)
    api.expect(201, "POST", "snapshots", two_leg()["snapshot"])
    assert "'ZZ' is not a product" in api.expect(422, "POST", "forecasts", forecast)["detail"]
    assert api.fetch("forecasts")["items"] == []


def test_a_large_upload_is_read_in_another_process_to_the_same_effect(api):
    problem = hub(spokes=36)
    assert len(json.dumps(problem["forecast"])) > 300_000
    api.optimised(problem)
    assert list(api.prices().values()) == optimize(compiled(problem), "dlp").bid_prices.tolist()
    # A run on a newer snapshot compiles the stored forecast again.
    problem["snapshot"]["products"].reverse()
    api.expect(201, "POST", "snapshots", problem["snapshot"])
    assert api.prices(api.run(method="dlp", activate=False)) == pytest.approx(api.prices())
    problem["snapshot"]["products"][9]["fare"] = -1
    assert "products[9].fare" in api.expect(422, "POST", "snapshots", problem["snapshot"])["detail"]
