import pytest

from tests.harness.problems import one_leg, two_leg


def test_a_new_snapshot_keeps_what_happened_after_it_was_taken(api):
    api.optimised(one_leg(capacity=100, mean=1))
    api.book("counted", "P", 1)
    as_of = api.book("counted-then-cancelled", "P", 2)["created_at"]
    api.book("late", "P", 4)
    api.book("late-then-cancelled", "P", 8)
    api.expect(200, "DELETE", "bookings/counted-then-cancelled")
    api.expect(200, "DELETE", "bookings/late-then-cancelled")

    snapshot = one_leg(capacity=100)["snapshot"]
    snapshot["legs"][0]["booked"] = 50
    api.expect(201, "POST", "snapshots", {**snapshot, "as_of": as_of})
    assert api.ask("P")["seats_available"] == 100 - 50 + 2 - 4
    api.expect(201, "POST", "snapshots", snapshot)
    assert api.remaining() == {"L": 50}


def test_a_correction_changes_only_what_it_names(api):
    api.optimised(two_leg())
    api.expect(200, "PUT", "inventory", {"legs": [{"id": "AB", "booked": 10}]})
    api.expect(
        200,
        "PUT",
        "inventory",
        {"legs": [{"id": "AB", "capacity": 50}, {"id": "BC", "remaining": 7}]},
    )
    inventory = api.fetch("inventory")
    assert [tuple(leg.values())[:4] for leg in inventory["legs"]] == [
        ("AB", 50, 10, 40),
        ("BC", 90, 83, 7),
    ]
    assert api.expect(200, "PUT", "inventory", inventory) == inventory
    assert api.ask("AC-Y")["seats_available"] == 7


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"id": "ZZ", "booked": 1}, "'ZZ' is not a leg"),
        ({"id": "AB", "booked": 1}, "appears more than once"),
        ({"id": "BC", "booked": -1}, "greater than or equal to 0"),
        ({"id": "BC", "remaining": 91}, "above the capacity"),
        ({"id": "BC", "booked": 1, "remaining": 1}, "disagrees"),
    ],
)
def test_a_bad_correction_changes_nothing(api, bad, message):
    api.upload(two_leg())
    refused = api.expect(422, "PUT", "inventory", {"legs": [{"id": "AB", "booked": 5}, bad]})
    assert message in refused["detail"]
    assert api.remaining() == {"AB": 90, "BC": 90}


def test_a_snapshot_from_the_future_draws_a_warning(api):
    snapshot = {**two_leg()["snapshot"], "as_of": "2199-01-01T00:00Z"}
    assert "in the future" in api.expect(201, "POST", "snapshots", snapshot)["warnings"][0]


def test_a_snapshot_that_forgets_sales_draws_a_warning(api):
    api.optimised(one_leg(mean=1))
    snapshot = one_leg(mean=1)["snapshot"]
    for reference, booked, warnings in (("a", 3, 0), ("b", 2, 1)):
        api.book(reference, "P", 3)
        snapshot["legs"][0]["booked"] = booked
        assert len(said := api.expect(201, "POST", "snapshots", snapshot)["warnings"]) == warnings
    assert "booked is 2, but 3 seats were sold here" in said[0]
