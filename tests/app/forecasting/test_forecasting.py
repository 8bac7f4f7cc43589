import json
from datetime import UTC, datetime, timedelta

import pytest

from app.forecasting.estimation import forecast_from
from app.forecasting.models import Estimation
from app.formats.tabular.hints import Hints
from bidprice import InputError
from tests.harness.problems import one_leg
from tests.harness.processes import bidprice, printed_json

HEADER = "departure,product,days_prior,bookings,closed\n"
STEADY = HEADER + "".join(f"{day},P,14,10,0\n{day},P,7,10,0\n{day},P,0,20,0\n" for day in "12")


def forecast(text, **how):
    return forecast_from({"h.csv": text.encode()}, Hints(), Estimation(**how))


def means(text, **how):
    return {entry["product"]: entry["mean"] for entry in forecast(text, **how)[0]["demand"]}


def test_a_steady_product_is_poisson_on_its_own_curve():
    assert forecast(STEADY) == (
        {
            "curves": {"P": {"21": 0, "14": 0.25, "7": 0.5, "0": 1}},
            "demand": [
                {"product": "P", "mean": 40, "sd": 6.3246, "distribution": "poisson", "curve": "P"}
            ],
        },
        [],
    )
    assert means(STEADY, days_prior=10.5) == {"P": 25}


def test_it_reads_the_forms_that_other_tables_take():
    saved = "Sales\n\n" + STEADY.replace(",0\n", ",No\n").replace(",", ";").replace(
        "days_prior", "Days Prior"
    )
    assert forecast_from({"h.txt": saved.encode("utf-16")}, Hints(), Estimation()) == forecast(
        STEADY
    )


def test_products_never_sold_or_always_closed_draw_warnings():
    odd = {"idle": "0,0", "shut": "0,1", "full": "2,1"}
    text = STEADY + "".join(
        f"{day},{name},{days},{cells}\n"
        for name, cells in odd.items()
        for day in "12"
        for days in (14, 7, 0)
    )
    assert means(text) == pytest.approx({"P": 40, "idle": 0, "shut": 0, "full": 6}, rel=0.001)
    assert [each.partition(",")[0] for each in forecast(text)[1]] == [
        "'shut': always closed",
        "'full': always closed",
        "'idle': never sold",
    ]


def test_a_departure_still_on_sale_does_not_pull_the_mean_down():
    assert means(STEADY + "3,P,14,10,0\n") == {"P": 40}
    assert means(STEADY + "3,P,14,10,0\n", unconstrain=False) == {"P": 40}
    limited = STEADY + "3,P,14,10,0\n3,P,7,10,0\n3,P,0,40,1\n"
    assert means(limited + "4,P,14,10,0\n")["P"] > 45


def test_recent_departures_are_known_by_their_dates():
    text = HEADER + "14/03/2026,P,0,100,0\n02/03/2026,P,0,40,0\n"
    assert means(text, half_life=1)["P"] == pytest.approx(80, rel=0.002)
    with pytest.raises(InputError, match="day or the month first"):
        means(text.replace("14/", "04/"), half_life=1)


@pytest.mark.parametrize(
    ("rows", "places"),
    [
        ("", ["h.csv"]),
        (
            "1,P,0,1.5,0\n1,P,x,1,maybe\n",
            ["row 3, column days_prior", "row 2, column bookings", "row 3, column closed"],
        ),
        ("1,P,0,-1,0\n", ["row 2, column bookings"]),
    ],
)
def test_faults_name_their_places(rows, places):
    with pytest.raises(InputError) as caught:
        forecast(HEADER + rows)
    assert [fault.place.removeprefix("h.csv ") for fault in caught.value.faults] == places


def test_the_route_stores_what_is_left_before_a_dated_leg_leaves(api):
    snapshot = one_leg(mean=1)["snapshot"]
    snapshot["legs"][0].update(
        capacity=99, departs_at=(datetime.now(UTC) + timedelta(days=7)).isoformat()
    )
    api.expect(201, "POST", "snapshots", snapshot)
    assert api.post("forecasts/from-history", content=HEADER + "1,Z,0,1,0\n").status_code == 422
    stored = api.post("forecasts/from-history", files={"files": ("h.csv", STEADY + "1,Z,0,1,0\n")})
    assert "'Z': not in the snapshot, and left out" in stored.json()["warnings"]
    assert api.fetch(stored.headers["Location"])["demand"][0]["mean"] == pytest.approx(
        20, rel=0.001
    )
    api.run(method="dlp")
    assert api.fetch("bid-prices")["upper_bound"]["value"] == pytest.approx(2000, rel=0.001)


def test_from_a_simulated_history_to_a_comparison_of_forecasts(tmp_path):
    (problem := tmp_path / "p.json").write_text(bidprice("generate", "hotel").stdout)
    (past := tmp_path / "h.csv").write_text(
        bidprice("generate", "history", problem, "--method", "dp").stdout
    )
    for name, flags in (("raw", ["--no-unconstrain"]), ("full", [])):
        (tmp_path / name).write_text(json.dumps(printed_json("forecast", past, *flags)))
    beliefs = ["--forecast", tmp_path / "raw", "--forecast", tmp_path / "full"]
    raw, full = printed_json("simulate", problem, "--method", "dp", *beliefs, "--replications", 30)[
        "results"
    ]
    assert (raw["method"], full["method"]) == ("dp on raw", "dp on full")
    assert full["difference"]["mean"] > 3 * full["difference"]["std_error"]
