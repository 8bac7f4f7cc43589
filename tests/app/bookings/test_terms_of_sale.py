"""A booking keeps the fare and the refund share at which it was sold."""

from datetime import UTC, datetime, timedelta

from tests.harness.selling_cases import with_terms


def test_a_booking_is_sold_at_the_fare_of_its_moment(api):
    api.optimised(with_terms())
    assert api.book("early", "rising", days_prior=22)["fare"] == 80
    assert api.book("late", "rising", days_prior=21)["fare"] == 160


def test_outside_its_window_only_a_forced_booking_goes_through(api):
    api.optimised(with_terms())
    assert api.book("a", "saver", status=409, days_prior=13)["reason"] == "not_on_sale"
    forced = api.book("a", "saver", force=True, days_prior=13)
    assert (forced["fare"], forced["bid_price"], api.remaining()) == (50, None, {"L": 49})


def test_a_cancellation_returns_the_share_of_the_fare_that_was_agreed(api):
    problem = with_terms()
    api.optimised(problem)
    sold = api.book("a", "flex", 3)
    assert (sold["fare"], sold["refund"], sold["refunded"]) == (120, 0.5, None)

    problem["snapshot"]["products"][2].update(fare=500, refund=1)
    api.optimised(problem)
    cancelled = api.expect(200, "DELETE", "bookings/a")
    assert (cancelled["fare"], cancelled["refund"], cancelled["refunded"]) == (120, 0.5, 180)
    assert api.fetch("bookings")["items"] == [cancelled]


def test_a_fare_without_a_refund_returns_nothing(api):
    api.optimised(with_terms())
    api.book("a", "rising")
    assert api.expect(200, "DELETE", "bookings/a")["refunded"] == 0


def test_a_forced_booking_before_any_run_has_the_fare_of_its_moment(api):
    api.upload(with_terms())
    assert api.book("a", "rising", force=True, days_prior=5)["fare"] == 160


def test_a_forced_booking_counts_its_days_from_dates_that_the_run_never_saw(api):
    api.optimised(with_terms())
    api.upload(with_terms(departs_at=(datetime.now(UTC) + timedelta(days=10)).isoformat()))
    assert api.book("a", "rising", force=True)["fare"] == 160
