import json

import pytest

from app.formats.documents import plain
from app.formats.reading import check_problem, read_problem
from bidprice import InputError
from tests.harness.problems import compiled, dated, one_leg, two_leg


def changed(document, path, value):
    *parents, last = [int(step) if step.isdigit() else step for step in path.split(".")]
    node = document
    for step in parents:
        node = node[step]
    node[last] = value
    return document


def refusal(document):
    with pytest.raises(InputError) as caught:
        check_problem(document)
    return str(caught.value)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("legs", [], "legs: must not be empty"),
        ("legs.1.id", "AB", "legs[1].id ('AB'): 'AB' appears more than once"),
        ("legs.0.id", "A\x00B", "legs[0].id ('A\\x00B'): must not contain control characters"),
        ("legs.0.id", 7, "legs[0].id: must be a valid string, not 7"),
        ("legs.0.capacity", -1, "legs[0].capacity ('AB'): must be greater than or equal to 0"),
        ("legs.0.capacity", 1.5, "legs[0].capacity ('AB'): must be a valid integer"),
        ("legs.0.capacity", True, "legs[0].capacity ('AB'): must be a valid integer"),
        ("legs.0.capacity", 10**30, "legs[0].capacity ('AB'): must be less than"),
        ("legs.0.seats", 3, "legs[0].seats ('AB'): is not a known field"),
        ("legs.0.departs_at", "2030-01-01T00:00Z", "legs[1].departs_at ('BC'): is required"),
        ("legs.0.departs_at", "2030-01-01T00:00", "legs[0].departs_at ('AB'): must have timezone"),
        ("as_of", 20300101, "as_of: must be an instant with an offset"),
        ("as_of", "9999-12-31T23:00-05:00", "as_of: must be between"),
        ("products.1.id", "AB-Y", "products[1].id ('AB-Y'): 'AB-Y' appears more than once"),
        ("products.0.legs", ["BA"], "products[0].legs ('AB-Y'): 'BA' is not a leg"),
        ("products.0.legs", ["AB", "AB"], "products[0].legs ('AB-Y'): 'AB' is listed twice"),
        ("products.0.legs", [], "products[0].legs ('AB-Y'): must not be empty"),
        ("products.0.fare", float("nan"), "products[0].fare ('AB-Y'): must be a finite number"),
        ("products.0.fare", 1e300, "products[0].fare ('AB-Y'): must be less than"),
        ("products.0.fare", "150", "products[0].fare ('AB-Y'): must be a valid number"),
        ("products.0.units", 0, "products[0].units ('AB-Y'): must be greater"),
        ("products.0.show_up", 0.9, "products[0].denied_cost ('AB-Y'): is required"),
        ("products.0.show_up", [1, 2], "products[0].show_up[1] ('AB-Y'): must be less"),
    ],
)
def test_a_bad_snapshot_is_refused_at_its_place(path, value, message):
    assert f"snapshot.{message}" in refusal(changed(two_leg(), f"snapshot.{path}", value))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("demand", None, "demand: is required"),
        ("demand.0.product", "ZZ", "demand[0].product ('ZZ'): 'ZZ' is not a product"),
        ("demand.0.product", "AB-Q", "demand[1].product ('AB-Q'): 'AB-Q' appears more than once"),
        (
            "demand.0.probabilities",
            [0, 0.95],
            "demand: the probabilities in period 500 sum to 1.05",
        ),
        ("demand.0.probabilities", [0, 0, 0], "has 3 values, which does not divide 1000"),
        ("demand.0.probabilities", [-0.1], "demand[0].probabilities[0] ('AB-Y'): must be greater"),
        ("demand.0.mean", 3, "cannot be given together with probabilities"),
        ("demand.0.sd", 3, "demand[0].sd ('AB-Y'): cannot be used in a forecast with periods"),
        ("periods", None, "needs the forecast to have periods"),
        ("correlation", 0.5, "correlation: cannot be used in a forecast with periods"),
        ("segments", [{"id": "s", "weights": {"X": 1}, "no_purchase": 1}], "'X' is not a product"),
    ],
)
def test_a_bad_period_forecast_is_refused_at_its_place(path, value, message):
    assert message in refusal(changed(two_leg(), f"forecast.{path}", value))


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ({}, "mean ('P'): is required"),
        ({"mean": float("inf")}, "mean ('P'): must be a finite number"),
        ({"mean": 1e12}, "mean ('P'): must be less than"),
        ({"mean": 5, "distribution": "gamma"}, "sd ('P'): is required for the gamma"),
        ({"mean": 5, "sd": 2, "distribution": "negative_binomial"}, "needs sd² above the mean"),
        ({"mean": 5, "distribution": "cauchy"}, "must be 'poisson', 'negative_binomial'"),
        ({"mean": 5, "distribution": "empirical"}, "values ('P'): is required"),
        ({"values": [1], "distribution": "gamma"}, "is for the empirical distribution"),
        ({"mean": 5, "curve": "late"}, "'late' is not one of the forecast's curves"),
        ({"mean": 5, "party_sizes": {"1": 0.5}}, "the shares sum to 0.5"),
        ({"mean": 5, "party_sizes": {"0": 1}}, "party_sizes['0'] ('P'): is not a number in"),
        ({"mean": 5, "forecast": {"curves": {"c": {"7": 0.5, "3": 0.4}}}}, "c['3']: the share"),
        ({"mean": 5, "forecast": {"curves": {"c": {"7": 0.5, "7.0": 1}}}}, "is the same day"),
        ({"mean": 5, "forecast": {"curves": {"c": {"0": 0}}}}, "nothing is booked"),
        ({"mean": 5, "forecast": {"periods": 4}}, "in period 0 sum to 1.25"),
    ],
)
def test_a_bad_total_is_refused_at_its_place(demand, message):
    assert message in refusal(one_leg(**demand))


def test_empirical_lists_must_be_of_one_length():
    document = dated()
    document["forecast"]["demand"] = [
        {"product": "AB-Y", "values": [1, 2]},
        {"product": "AB-Q", "values": [1]},
    ]
    assert "demand[1].values ('AB-Q'): has 1 values where other products have 2" in refusal(
        document
    )


def test_a_leg_holds_at_least_its_products_reservations():
    document = two_leg()
    document["snapshot"]["products"][0]["booked"] = 3
    document["snapshot"]["products"][4].update(booked=2, units=2)
    assert check_problem(document).network.booked.tolist() == [7, 4]
    assert "is 6, but the leg's products hold 7" in refusal(
        changed(document, "snapshot.legs.0.booked", 6)
    )


def test_faults_are_all_listed_up_to_a_hundred():
    document = two_leg()
    document["snapshot"]["legs"] = [{"id": str(leg), "capacity": -1} for leg in range(150)]
    lines = refusal(document).splitlines()
    assert len(lines) == 101
    assert "more faults" in lines[-1]


def test_a_field_without_effect_draws_one_warning_for_all_rows():
    document = dated()
    for entry in document["forecast"]["demand"]:
        entry.update(distribution="poisson", sd=20)
    (warning,) = check_problem(document).warnings
    assert warning.startswith("forecast.demand[0].sd ('AB-Y') and 5 more: is not used")


def test_a_whole_number_may_be_written_as_a_float():
    assert check_problem(one_leg(capacity=7.0, mean=1)).network.capacity.tolist() == [7]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_json_file_reads_back_as_written(tmp_path, encoding):
    (tmp_path / "p.json").write_text(json.dumps(two_leg()), encoding)
    assert plain(read_problem(tmp_path / "p.json").document) == two_leg()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "p.json: is not valid JSON"),
        (b'{"snapshot": }', "line 1 column 14"),
        (b"[" * 100_000, "p.json: is not valid JSON"),
        (b"[]", "must be a JSON object"),
        (b'{"a":\n"\xe9"}', "p.json line 2: is not UTF-8"),
    ],
    ids=["empty", "broken", "deep", "list", "latin-1"],
)
def test_a_file_that_is_not_a_problem(tmp_path, content, message):
    (tmp_path / "p.json").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_problem(tmp_path / "p.json")


def test_a_curve_that_nothing_uses_changes_nothing():
    document = one_leg(mean=365, forecast={"curves": {"idle": {"7": 0.5}}})
    assert check_problem(document).warnings == ["forecast.curves.idle: is not used by any demand"]
    assert compiled(document, days_prior=14).expected == pytest.approx([14])
