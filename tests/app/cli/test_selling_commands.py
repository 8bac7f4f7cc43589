"""The commands on problems with buy-down, cancellations and no-shows."""

import json
import re

import pytest

from tests.harness.problems import EXAMPLES, example, fare_family, one_leg, with_no_shows
from tests.harness.processes import bidprice, printed_json

LADDER = EXAMPLES / "fare-ladder.json"


def saved(folder, document, name="p.json"):
    (folder / name).write_text(json.dumps(document))
    return folder / name


@pytest.mark.parametrize(("flags", "adjusts"), [([], True), (["--no-fare-families"], False)])
def test_frat5_implies_fare_families_unless_they_are_turned_off(flags, adjusts):
    result = printed_json("optimize", LADDER, "--method", "dlp", *flags)
    assert result["options"].get("fare_families", False) == adjusts


def test_the_rule_and_no_show_samples_can_be_chosen(tmp_path):
    path = saved(tmp_path, with_no_shows(one_leg(mean=20)))
    options = printed_json("optimize", path, "--rule", "paper", "--show-samples", 0)["options"]
    assert (options["rule"], options["show_samples"]) == ("paper", 0)


def test_first_come_is_authorised_only_the_capacity():
    (leg,) = printed_json("optimize", LADDER, "--method", "fcfs")["legs"]
    assert (leg["authorized"], leg["bid_price"]) == (100, 0)


def test_tables_reach_the_authorised_level_and_start_at_the_bid_price():
    (leg,) = printed_json("optimize", LADDER, "--method", "dp", "--tables")["legs"]
    assert leg["authorized"] > 100
    assert {len(row) for row in leg["table"]} == {leg["authorized"]}
    assert leg["table"][0][-1] == pytest.approx(leg["bid_price"])


@pytest.mark.parametrize("methods", [["dlp"], ["fcfs", "dlp"]])
def test_first_come_has_one_row_and_sells_every_seat_at_the_lowest_fare(tmp_path, methods):
    """Fifty customers buy down to 65, and 10 seats earn 650."""
    path = saved(tmp_path, fare_family(capacity=10))
    flags = [word for method in methods for word in ("--method", method)]
    chart = tmp_path / "chart.svg"
    done = bidprice("simulate", path, *flags, "--buy-down", "--replications", 3, "--chart", chart)
    assert re.findall(r"^fcfs +(\d+)", done.stdout, re.MULTILINE) == ["650"]
    assert chart.read_text().count("<!-- fcfs -->") == 1


def test_first_come_is_not_added_again_where_frat5_gives_it_an_option():
    printed = bidprice("simulate", LADDER, "--method", "fcfs", "--replications", 2).stdout
    assert len(re.findall(r"^fcfs +\d,\d{3}", printed, re.MULTILINE)) == 1


def test_a_believed_forecast_brings_its_own_frat5(tmp_path):
    forecast = example("fare-ladder")["forecast"]
    flags = ["--forecast", saved(tmp_path, forecast, "true.json")]
    del forecast["demand"][0]["frat5"]
    flags += ["--forecast", saved(tmp_path, forecast, "blind.json")]
    common = ["simulate", LADDER, "--method", "dlp", "--replications", 5]
    report = printed_json(*common, *flags)
    true, blind = report["results"]
    assert report["buy_down"]
    assert (true["options"], blind["options"]) == ({"fare_families": True}, {})
    assert true["revenue"] == printed_json(*common)["results"][0]["revenue"]


def test_a_believed_forecast_brings_its_own_segments(tmp_path):
    belief = saved(tmp_path, example("choice-three-leg")["forecast"])
    common = ["simulate", EXAMPLES / "choice-three-leg.json", "--method", "dlp"]
    told, untold = (
        printed_json(*common, "--replications", 5, *flags) for flags in (["--forecast", belief], [])
    )
    assert told["results"][0]["revenue"] == untold["results"][0]["revenue"]


def test_a_hub_without_restrictions_has_a_frat5_for_each_trip():
    document = printed_json("generate", "hub", "--spokes", 2, "--unrestricted")
    assert [entry["frat5"]["0"] for entry in document["forecast"]["demand"]] == [3] * 6
