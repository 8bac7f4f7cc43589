"""The checks on fares over time, cancellations, refunds, selling windows and FRAT5."""

import json

import pytest

from app.formats import term_checks
from app.formats.reading import check_problem, read_forecast
from bidprice import InputError
from tests.harness.problems import NOW, example, fare_family, one_leg

CANCELS = {"show_up": {"30": 0.5, "0": 0.9}, "denied_cost": 500}


def product_with(forecast=None, **fields):
    document = one_leg(mean=5, forecast={"horizon_days": 60} if forecast is None else forecast)
    document["snapshot"]["products"][0].update(fields)
    return document


def family_with(**frat5):
    """Y, M, K and Q at 200, 150, 110 and 65."""
    document = fare_family()
    for entry in document["forecast"]["demand"]:
        entry["frat5"] = frat5.get(entry["product"])
    return document


def refusal(document):
    with pytest.raises(InputError) as caught:
        check_problem(document)
    return str(caught.value)


def warnings(document):
    return check_problem(document).warnings


def test_the_example_draws_no_warning():
    assert warnings(example("fare-ladder")) == []


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (
            {**CANCELS, "show_up": {"0": 0.8, "30": 0.9}},
            "show_up['0'] ('P'): falls from 0.9 at 30 days prior to 0.8 at 0. It is the "
            "probability that a reservation still held is used",
        ),
        ({**CANCELS, "show_up": {"3661": 0.5, "0": 1}}, "day 3661 is more than 3,660 days"),
        ({**CANCELS, "show_up": {"0": 0.5, "0.0": 0.5}}, "0.0 is the same day as 0"),
        ({**CANCELS, "show_up": {"0": 92}}, "show_up['0'] ('P'): must be less than or equal to 1"),
        ({"show_up": CANCELS["show_up"]}, "denied_cost ('P'): is required"),
        ({"fare": {"9999": 80}}, "fare['9999'] ('P'): day 9999 is more than"),
        ({"fare": {"21": 80, "021": 90}}, "021 is the same day as 21"),
        ({"fare": {"-1": 80}}, "fare['-1'] ('P'): is not a number in the range"),
        ({"fare": {}}, "fare ('P'): must not be empty"),
        ({"fare": []}, "fare ('P'): must not be empty"),
        ({"fare": [80, "90"]}, "fare[1] ('P'): must be a valid number"),
        ({"fare": {str(day): day for day in range(401)}}, "has 401 items, and the most is 400"),
        ({"refund": 1.5}, "refund ('P'): must be less than or equal to 1"),
        (
            {"min_advance_days": 21, "max_advance_days": 7},
            "min_advance_days ('P'): is 21, which is above max_advance_days of 7",
        ),
    ],
)
def test_a_bad_term_is_refused_once_at_its_place(fields, message):
    (line,) = refusal(product_with(**fields)).splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({**CANCELS, "show_up": {"30": 0.5, "7": 0.9}}, "show_up ('P'): has no point at 0 days"),
        ({"refund": 1}, "refund ('P'): does not affect prices, since the product always shows up"),
        ({"max_advance_days": 0}, "max_advance_days ('P'): leaves the product on sale for only"),
        ({"min_advance_days": 60}, "demand[0] ('P'): is not used: its min_advance_days ends"),
    ],
)
def test_a_term_without_effect_draws_a_warning(fields, message):
    (warning,) = warnings(product_with(**fields))
    assert message in warning


@pytest.mark.parametrize(
    ("fields", "warns"),
    [
        # A cost of 110 is expected to be 99 at a show-up of 0.9, and 55 at 0.5.
        ({"fare": 100, "show_up": 0.9}, True),
        ({"fare": 100, "show_up": 0.9, "refund": 1}, False),  # Worth 90.
        ({"fare": 100, "show_up": 0.9, "refund": 0.05}, True),  # Worth 99.5.
        ({"fare": [50, 95], "show_up": [0.5, 0.9]}, False),
        ({"fare": [95, 50], "show_up": [0.5, 0.9]}, True),
        ({"fare": [50, 95, 95], "show_up": [0.5, 0.9]}, True),  # From a third to a half.
        # At 10 days the show-up is 0.8, for an expected cost of 88; at 30 days it is 66.
        ({"fare": {"60": 50, "10": 87}, "show_up": {"40": 0.5, "0": 0.9}}, False),
        ({"fare": {"60": 50, "10": 89}, "show_up": {"40": 0.5, "0": 0.9}}, True),
        ({"fare": 65, "show_up": {"40": 0.5, "0": 0.9}}, True),
        ({"fare": 65, "show_up": {"40": 0.5, "0": 0.9}, "max_advance_days": 30}, False),
        ({"fare": [50, 95], "show_up": {"40": 0.5, "0": 0.9}}, False),
        ({"fare": [50, 100], "show_up": {"40": 0.5, "0": 0.9}}, True),
    ],
)
def test_a_net_fare_is_set_against_the_cost_of_denial_at_the_same_time(fields, warns):
    found = warnings(product_with(denied_cost=110, **fields))
    assert ["above the expected cost of denying it" in each for each in found] == [True] * warns


def test_fare_lists_are_bounded_by_their_common_parts():
    document = fare_family()
    for product, length in zip(document["snapshot"]["products"], (97, 101, 103, 107), strict=True):
        product["fare"] = [100] * length
    assert "fare lists need 107,972,737 common parts" in refusal(document)


def test_the_points_of_all_mappings_are_bounded(monkeypatch):
    monkeypatch.setattr(term_checks, "MAX_SNAPSHOT_POINTS", 3)
    document = product_with(fare={"30": 80, "7": 90}, **CANCELS)
    assert "their mappings have 4 points, and the most is 3" in refusal(document)


@pytest.mark.parametrize(
    ("frat5", "message"),
    [
        ({"M": 2}, "demand[1].frat5 ('M'): belongs on the family's cheapest class, 'Q'"),
        ({"K": 2, "Q": 2}, "demand[2].frat5 ('K'): belongs on the family's cheapest class, 'Q'"),
        ({"Q": 1}, "frat5 ('Q'): must be greater than 1"),
        ({"Q": [1.2, 3]}, "frat5 ('Q'): must be a number, or be given by days"),
        ({"Q": {"7": 2, "7.0": 3}}, "frat5['7.0'] ('Q'): 7.0 is the same day as 7"),
    ],
)
def test_a_misplaced_frat5_is_refused(frat5, message):
    assert message in refusal(family_with(**frat5))


def test_of_two_classes_at_the_lowest_fare_either_may_have_the_frat5_but_not_both():
    for frat5 in ({"K": 2}, {"Q": 2}, {"K": 2, "Q": 2}):
        document = family_with(**frat5)
        document["snapshot"]["products"][2]["fare"] = 65
        if len(frat5) == 1:
            assert warnings(document) == []
    assert "('Q'): is already given on the family's cheapest class, 'K'" in refusal(document)


@pytest.mark.parametrize("apart", [{"family": "basic"}, {"units": 2}])
def test_a_label_or_units_make_another_family(apart):
    document = family_with(K=2, Q=2)
    document["snapshot"]["products"][3].update(apart)
    (warning,) = warnings(document)
    assert "frat5 ('Q'): has no dearer class to sell up to" in warning


@pytest.mark.parametrize(
    ("fields", "term"),
    [
        ({"fare": {"30": 80, "7": 90}}, "a fare by days"),
        (CANCELS, "a show_up by days"),
        ({"min_advance_days": 7}, "a selling window"),
        ({"max_advance_days": 7}, "a selling window"),
    ],
)
def test_periods_have_no_days(fields, term):
    message = f"periods: cannot be used with {term}, as on the snapshot's product 'P'"
    document = product_with({"periods": 10}, **fields)
    assert message in refusal(document)
    network = check_problem(product_with(**fields)).network
    with pytest.raises(InputError, match=message):
        read_forecast(json.dumps(document["forecast"]).encode(), network)


def test_periods_take_a_number_for_frat5_and_a_list_of_fares():
    document = family_with(Q=2)
    document["forecast"]["periods"] = 100
    document["snapshot"]["products"][0]["fare"] = [200, 250]
    assert warnings(document) == []
    document["forecast"]["demand"][3]["frat5"] = {"30": 1.5, "0": 3}
    assert "frat5 ('Q'): cannot be given by days in a forecast with periods" in refusal(document)


@pytest.mark.parametrize(
    "document", [product_with({}, min_advance_days=7), family_with(Q={"30": 1.5, "0": 3})]
)
def test_days_without_a_horizon_are_set_against_a_year(document):
    (warning,) = warnings(document)
    assert warning.startswith("forecast.horizon_days: is not given")
    assert warning.endswith("evenly over 365 days")


@pytest.mark.parametrize(("min_days", "count"), [(9, 0), (11, 1)])
def test_a_window_is_set_against_the_days_to_departure(min_days, count):
    document = product_with({"as_of": NOW.isoformat()}, min_advance_days=min_days)
    document["snapshot"]["legs"][0]["departs_at"] = "2030-01-11T00:00:00Z"
    assert len(warnings(document)) == count


def test_a_closed_cheapest_class_still_carries_its_familys_demand():
    document = example("fare-ladder")
    document["forecast"]["horizon_days"] = 14
    assert warnings(document) == []


def test_further_faults_are_found_beside_a_broken_mapping():
    document = product_with(fare={"soon": [1]}, show_up={"0": None}, legs=["X"])
    document["forecast"]["demand"][0].update(product="Z", frat5={"7": {}})
    text = refusal(document)
    for message in ("fare.soon", "show_up['0']", "frat5['7']", "'X' is not", "'Z' is not"):
        assert message in text


def test_plain_products_compile_to_no_terms():
    assert not check_problem(fare_family()).network.terms
