"""Histories as operators have them: dated, seasonal, cumulative, net, sparse or a row a booking."""

import json
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest

from app.forecasting.estimation import forecast_from
from app.forecasting.models import Estimation
from app.formats.compile import compile_network
from app.formats.documents import Snapshot
from app.formats.tabular.hints import Hints
from bidprice import InputError
from tests.harness.processes import printed_json

CASES = Path(__file__).parents[2] / "cases" / "history"
HEADER = "departure,product,days_prior,bookings\n"


def case(name):
    return (CASES / f"{name}.csv").read_text()


def forecast(text, **how):
    document, warnings = forecast_from({"h.csv": text.encode()}, Hints(), Estimation(**how))
    return {entry["product"]: entry["mean"] for entry in document["demand"]}, " ".join(warnings)


def dated_snapshot(series):
    snapshot = json.loads((CASES / "dated-products.json").read_text())
    for product in snapshot["products"]:
        product.update({"series": "Mon-1n"} if series else {})
    return snapshot


def test_dated_products_share_the_history_of_their_series(api):
    api.expect(201, "POST", "snapshots", dated_snapshot(series=False))
    refused = api.post("forecasts/from-history", content=case("dated-products"))
    assert refused.status_code == 422
    assert "series" in refused.text

    api.expect(201, "POST", "snapshots", dated_snapshot(series=True))
    stored = api.post("forecasts/from-history", content=case("dated-products"))
    demand = api.fetch(stored.headers["Location"])["demand"]
    assert {entry["product"]: entry["mean"] for entry in demand} == pytest.approx(
        {"Mon-1n@2031-04-07": 5, "Mon-1n@2031-04-14": 5}, rel=0.05
    )
    assert any("less than a year" in each for each in stored.json()["warnings"])


def test_the_command_forecasts_each_dated_product_for_its_own_season(tmp_path):
    days = ("2031-01-06", "2031-07-01")
    snapshot = {
        "as_of": "2030-11-01T00:00Z",
        "legs": [{"id": day, "capacity": 50, "departs_at": f"{day}T12:00Z"} for day in days],
        "products": [{"id": day, "legs": [day], "fare": 1, "series": "std"} for day in days],
    }
    (tmp_path / "s.json").write_text(json.dumps(snapshot))
    found = printed_json("forecast", CASES / "season.csv", "--snapshot", tmp_path / "s.json")
    assert [entry["mean"] for entry in found["demand"]] == pytest.approx([10, 30], rel=0.07)


@pytest.mark.parametrize(
    ("leg", "timezone", "mean"),
    [("2031-04-05", None, 40), ("night", "America/Los_Angeles", 40), ("night", None, 10)],
)
def test_a_legs_day_is_the_date_in_its_name_or_that_of_its_departure(leg, timezone, mean):
    days = [date(2031, 1, 1) + timedelta(days=n) for n in range(84)]
    text = HEADER + "".join(f"{day},P,0,{40 if day.weekday() == 5 else 10}\n" for day in days)
    legs = [{"id": leg, "capacity": 9, "departs_at": "2031-04-06T06:00Z"}]
    snapshot = Snapshot(legs=legs, products=[{"id": "P", "legs": [leg], "fare": 1}])
    served = (compile_network(snapshot), datetime(2031, 3, 28, tzinfo=UTC))
    files = {"h.csv": text.encode()}
    document, warnings = forecast_from(files, Hints(timezone=timezone), Estimation(), served)
    assert document["demand"][0]["mean"] == pytest.approx(mean, rel=0.1)
    assert any("in UTC" in each for each in warnings) == (mean == 10)


@pytest.mark.parametrize(("day", "mean"), [("2031-07-14", 30), ("2031-04-07", 10), (None, 15)])
def test_a_forecast_for_a_date_has_that_dates_season(day, mean):
    assert forecast(case("season"), departure=day)[0]["std"] == pytest.approx(mean, rel=0.1)


def test_an_event_that_moves_is_forecast_on_its_new_dates():
    fairs = [date(2029, 4, 2), date(2030, 4, 22)]
    days = [date(2029, 1, 1) + timedelta(days=n) for n in range(730)]
    text = HEADER + "".join(f"{day},std,0,{60 if day in fairs else 20}\n" for day in days)
    events = [f"fair={day}" for day in (*fairs, "2031-05-12")]
    assert forecast(text, departure="2031-05-12", event=events)[0]["std"] == pytest.approx(
        60, rel=0.1
    )
    assert forecast(text, departure="2031-04-22", event=events)[0]["std"] == pytest.approx(
        20, rel=0.05
    )
    with pytest.raises(InputError, match="must be for a date"):
        forecast(text, event=events)


def test_cumulative_counts_are_read_with_a_flag_and_noticed_without():
    assert forecast(case("cumulative-history"), cumulative=True) == ({"std": 100}, "")
    means, warnings = forecast(case("cumulative-history"))
    assert means == {"std": 250}
    assert "only rise" in warnings


def test_a_cumulative_count_stays_where_a_row_is_missing_and_may_fall():
    text = HEADER + "a,P,14,5\na,P,0,9\nb,P,14,4\nb,P,7,8\nb,P,0,7\n"
    assert forecast(text, cumulative=True)[0] == {"P": pytest.approx(8, rel=0.01)}
    with pytest.raises(InputError, match="repeats"):
        forecast(text + "b,P,0,7\n", cumulative=True)


def test_negative_counts_are_cancellations():
    means, warnings = forecast(case("net-cancellations"))
    assert means == {"std": pytest.approx(7, rel=0.01)}
    assert "net of them" in warnings
    with pytest.raises(InputError, match="row 3, column bookings: cancels more"):
        forecast(HEADER + "d1,std,7,1\nd1,std,0,-2\n")


def test_repeated_rows_are_summed():
    assert forecast(case("reservation-rows"))[0] == {"std": pytest.approx(2.5, rel=0.01)}


def test_a_past_departure_without_late_bookings_is_not_taken_to_be_on_sale():
    means, _ = forecast(case("reservation-rows") + "2031-02-24,std,9,1\n")
    assert means == {"std": pytest.approx(2, rel=0.01)}


def test_in_a_table_of_sales_a_missing_row_is_no_sale():
    means, warnings = forecast(case("sparse-history"))
    assert means == pytest.approx({"std": 6, "group": 5}, rel=0.01)
    assert "sold nothing" in warnings
    assert forecast(case("sparse-history"), missing="not-on-sale")[0]["group"] == 20


def test_in_a_table_with_zeros_a_missing_row_is_not_on_sale():
    text = case("sparse-history") + "2031-03-03,group,0,0\n"
    assert forecast(text)[0]["group"] == pytest.approx(10, rel=0.01)
    assert forecast(text, missing="no-sale")[0]["group"] == pytest.approx(5, rel=0.01)


def test_a_product_of_one_weekday_is_not_spread_over_the_week():
    days = [date(2031, 3, 3) + timedelta(days=n) for n in range(28)]
    text = HEADER + "".join(f"{day},{day:%a},0,14\n" for day in days)
    assert list(forecast(text)[0].values()) == pytest.approx([14] * 7, rel=0.01)


@pytest.mark.parametrize("half", ["0.5", "50%"])
def test_an_interval_that_was_half_open_had_twice_its_sales_in_demand(half):
    text = case("partly-open").replace("0.5", half)
    assert forecast(text)[0] == {"std": pytest.approx(6, rel=0.02)}
    assert forecast(text, unconstrain=False)[0] == {"std": pytest.approx(4.5, rel=0.02)}


def test_a_thin_product_keeps_a_curve_that_belies_its_pools():
    means, _ = forecast(case("thin-product-curve"), days_prior=30)
    assert means == {"night": pytest.approx(150, rel=0.01), "week": pytest.approx(0, abs=0.1)}
