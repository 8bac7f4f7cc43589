from concurrent.futures import ThreadPoolExecutor
from threading import Timer

import pytest

from app.access import audit
from app.access.keys import LOCAL
from app.runs import routes
from app.storage.paging import Window
from bidprice import optimize
from tests.harness.problems import NOW, compiled, dated, one_leg, two_leg
from tests.harness.processes import Api


def test_a_run_from_start_to_finish(api):
    api.upload(two_leg())
    api.expect(404, "GET", "bid-prices")
    accepted = api.post("runs")
    assert accepted.status_code == 202
    run = api.fetch(accepted.headers["Location"], wait=50)
    assert (run["status"], run["progress"], run["error"], run["active"]) == (
        "succeeded",
        1,
        None,
        True,
    )

    result = api.fetch("bid-prices")
    assert result == api.fetch(f"/v1/runs/{run['id']}/bid-prices")
    assert (result["method"], result["options"]) == ("rlp", {"samples": 128, "seed": 0})
    assert tuple(result["upper_bound"].values()) == optimize(compiled(two_leg())).upper_bound
    assert api.fetch("runs", status="succeeded")["items"] == [run] == [api.fetch("active-run")]


def test_a_target_standard_error_takes_the_same_rounds_as_in_one_process(api):
    api.optimised(one_leg(mean=9), "rlp", target_std_error=0.6)
    result, solution = (
        api.fetch("bid-prices"),
        optimize(compiled(one_leg(mean=9)), target_std_error=0.6),
    )
    assert result["samples"] == solution.samples > 128
    assert api.prices() == {"L": solution.bid_prices[0]}


def test_a_run_uses_the_seats_left_and_the_demand_to_come(api):
    api.upload(two_leg())
    api.book("a", "AB-Y", 50, force=True)
    api.run(method="dlp", period=500)
    legs = api.fetch("bid-prices")["legs"]
    assert [(leg["bid_price"], leg["remaining"]) for leg in legs] == [(150, 40), (0, 90)]


def test_a_departed_leg_has_no_price(api):
    api.optimised(dated(), at="2030-01-15T00:00:00Z")
    assert api.prices() == {"AB": None, "BC": 0}


def test_a_run_on_an_older_snapshot_has_its_seats_less_the_sales_since(api):
    older = api.upload(one_leg(capacity=10, mean=20))
    api.upload(one_leg(capacity=50, mean=1))
    api.book("a", "P", 3, force=True)
    api.run(method="dlp", **older)
    assert api.fetch("bid-prices")["legs"][0].items() >= {"bid_price": 100, "remaining": 7}.items()


def test_a_what_if_is_served_only_once_promoted_and_can_be_rolled_back(api):
    first = api.optimised(two_leg())
    what_if = api.run(method="dlp", period=900, activate=False)
    assert api.ask("AC-Q").items() >= {"run": first, "available": False}.items()
    api.expect(200, "PUT", "active-run", {"run": what_if})
    assert api.ask("AC-Q").items() >= {"run": what_if, "available": True}.items()
    api.expect(200, "PUT", "active-run", {"run": first})
    assert api.ask("AC-Q")["run"] == first


def test_an_idempotency_key_starts_one_run(api):
    api.upload(two_leg())

    def post(body):
        return api.post("runs", json=body, headers={"Idempotency-Key": "tonight"})

    with ThreadPoolExecutor(4) as threads:
        replies = list(threads.map(post, [{"method": "dlp"}] * 4))
    assert len({reply.json()["id"] for reply in replies}) == 1
    assert post({"method": "rlp"}).status_code == 409
    assert len(api.fetch("runs")["items"]) == 1


def test_cancelling(api):
    done = api.optimised(two_leg())
    run = api.start_run(samples=100_000)
    for _ in range(2):
        assert api.expect(200, "POST", f"/v1/runs/{run}/cancel")["status"] == "cancelled"
    api.expect(409, "GET", f"/v1/runs/{run}/bid-prices")
    api.expect(409, "PUT", "active-run", {"run": run})
    api.expect(409, "POST", f"/v1/runs/{done}/cancel")
    assert api.ask("AB-Y")["run"] == done


@pytest.mark.parametrize(
    ("body", "place"),
    [
        ({"method": "magic"}, "method"),
        ({"samples": 0}, "samples"),
        ({"samples": "8"}, "samples"),
        ({"sample": 8}, "sample"),
        ({"seed": -1}, "seed"),
        ({"activate": "no"}, "activate"),
        ({"period": 1000}, "period"),
        ({"days_prior": 3}, "days_prior"),
    ],
)
def test_a_bad_request_starts_nothing(api, body, place):
    api.upload(two_leg())
    assert api.expect(422, "POST", "runs", body)["errors"][0]["place"] == place
    assert api.fetch("runs")["items"] == []


@pytest.mark.parametrize(
    "content", ['{"target_std_error": NaN}', '{"\\ud800": 1}', '{"method": "\\ud800"}', "{"]
)
def test_json_that_python_reads_too_kindly_is_refused(api, content):
    api.upload(two_leg())
    response = api.post("runs", content=content, headers={"Content-Type": "application/json"})
    assert response.status_code == 422


def test_a_run_needs_a_forecast_that_fits(api):
    api.expect(201, "POST", "snapshots", two_leg()["snapshot"])
    assert "no forecast" in api.expect(409, "POST", "runs")["detail"]
    api.upload(two_leg())
    api.expect(201, "POST", "snapshots", one_leg()["snapshot"])
    assert "'AB-Y' is not a product" in api.expect(422, "POST", "runs")["detail"]


def test_an_option_without_effect_is_reported(api):
    api.optimised(two_leg(), "dlp", samples=64)
    assert api.fetch("bid-prices")["warnings"] == ["samples: has no effect on this dlp run"]


def test_a_held_wait_is_answered_when_the_service_stops(processes, tmp_path):
    server = processes.serve(f"sqlite:///{tmp_path}/db", workers=0)
    with Api(server.url) as api:
        api.upload(two_leg())
        run = api.start_run()
        Timer(1, server.terminate).start()
        assert api.fetch(f"/v1/runs/{run}", wait=50)["status"] == "queued"


def test_a_cancelled_run_is_audited_with_its_actor(in_process):
    run = in_process.submit()
    routes.cancel_run(in_process.database, run, "someone", NOW)
    entry = in_process.do(audit.read, LOCAL, "n", Window(1)).items[0]
    assert (entry.actor, entry.action, entry.details) == ("someone", "run.cancelled", {"run": run})
