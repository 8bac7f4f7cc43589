import csv
import io
import json
from collections import Counter
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from app.formats.tabular.hints import Hints
from app.reservations.models import Importing
from app.reservations.upload import read_upload
from bidprice import InputError, optimize
from bidprice.model.clock import Moment
from tests.harness.exports import AS_OF, NOW, as_csv, imported, made_up
from tests.harness.processes import bidprice, printed_json

SMALL = {"rooms": 30, "days": 400}


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode())))


def as_export(rows):
    return as_csv([list(rows[0]), *(row.values() for row in rows)])


def rooms_held(rows, as_of):
    """By night and room type, from a plain count."""
    held = Counter()
    for row in rows:
        is_released = row["status"] in ("cancelled", "no_show") and row["status_date"] < str(as_of)
        if row["booked_on"] < str(as_of) and not is_released:
            for later in range(int(row["nights"])):
                night = date.fromisoformat(row["arrival"]) + timedelta(days=later)
                held[f"{night}/{row.get('room_type', '')}".rstrip("/")] += 1
    return held


def booked(checked):
    return dict(zip(checked.network.leg_ids, checked.network.booked.tolist(), strict=True))


@pytest.mark.parametrize("as_of", [None, date(2024, 11, 5)])
def test_each_night_holds_what_a_plain_count_says(as_of):
    checked = imported(made_up(**SMALL), "30", as_of=as_of, days=90)
    first = as_of or AS_OF
    held = rooms_held(rows_of(made_up(**SMALL)), first)
    nights = [str(first + timedelta(days=n)) for n in range(90)]
    assert booked(checked) == {night: held[night] for night in nights}
    assert checked.document.snapshot.as_of == datetime(*first.timetuple()[:3], tzinfo=UTC)


def test_an_export_of_today_counts_todays_bookings():
    noon = datetime(2025, 2, 28, 12, tzinfo=UTC)
    checked = imported(made_up(**SMALL), "30", now=noon, days=30)
    assert checked.document.snapshot.as_of == noon
    assert (
        booked(checked)["2025-03-05"] == rooms_held(rows_of(made_up(**SMALL)), AS_OF)["2025-03-05"]
    )


def test_a_booking_dated_next_year_does_not_move_the_hotel_there():
    noon = datetime(2025, 2, 28, 12, tzinfo=UTC)
    content = made_up(**SMALL) + b"2026-02-20,2026-03-05,1,100,Direct,booked,\r\n"
    checked = imported(content, "30", now=noon, days=30)
    assert checked.network.leg_ids[0] == "2025-02-28"
    assert any("booked after today" in each for each in checked.warnings)


def test_a_closure_is_a_season_unless_it_is_listed():
    def april(**how):
        checked = imported(as_export(rows), "30", days=61, **how)
        demand = checked.document.forecast.demand
        return sum(each.mean for each in demand if "2025-04" in each.product), checked.warnings

    rows = rows_of(made_up(**SMALL))
    usual, _ = april()
    rows = [row for row in rows if not "2024-03-25" <= row["arrival"] <= "2024-05-05"]
    unlisted, warnings = april()
    assert unlisted < 0.3 * usual
    assert any("--event closed=2024-03-25..2024-05-05" in each for each in warnings)
    assert april(event=["closed=2024-03-25..2024-05-05"])[0] == pytest.approx(usual, rel=0.3)


def test_a_night_is_on_sale_until_the_next_morning_in_the_hotels_zone():
    checked = imported(made_up(**SMALL), "30", timezone="Europe/Lisbon", days=40)
    ends = {leg.id: leg.departs_at for leg in checked.document.snapshot.legs}
    assert ends["2025-03-01"] == datetime(2025, 3, 2, 6, tzinfo=UTC)
    assert ends["2025-03-31"] == datetime(2025, 4, 1, 5, tzinfo=UTC)


def test_segments_have_their_own_cancellation_curves_and_guests_in_house_have_none():
    products = imported(made_up(), days=30, denied_cost=300).document.snapshot.products
    curves = {each.fare_class: each.show_up for each in products}
    assert curves["Online 1"]["46"] < curves["Tour 1"]["46"] - 0.05 < 0.95
    assert curves[None] == 1
    assert all(each.denied_cost == 300 * len(each.legs) for each in products)
    assert all(each.refund == 1 for each in products if each.fare_class)


def test_room_types_are_sold_apart():
    rows = rows_of(made_up(**SMALL))
    for number, row in enumerate(rows):
        row["room_type"] = ("SUITE", "DOUBLE", "DOUBLE", "DOUBLE", "TENT")[number % 5]
    checked = imported(as_export(rows), "SUITE=8 DOUBLE=22", days=20)
    held = rooms_held(rows, AS_OF)
    assert booked(checked) == {leg: held[leg] for leg in checked.network.leg_ids}
    assert checked.network.capacity.tolist() == [8] * 20 + [22] * 20
    assert any("no capacity for 'TENT'" in each for each in checked.warnings)
    wanted = checked.network.load(checked.at(Moment(), checked.document.snapshot.as_of).expected)
    assert wanted[20:].sum() / wanted[:20].sum() == pytest.approx(3, rel=0.3)


def test_the_order_of_the_rows_changes_nothing():
    rows = rows_of(made_up(**SMALL))
    backwards = imported(as_export(rows[::-1]), "30", days=30)
    assert backwards.document == imported(made_up(**SMALL), "30", days=30).document


def test_a_short_history_says_so():
    warnings = " ".join(imported(made_up(rooms=30, days=40), "30", days=30).warnings)
    assert "40 days, which is less than a year" in warnings
    assert "less than a year" not in " ".join(imported(made_up(**SMALL), "30", days=30).warnings)


@pytest.mark.parametrize(
    ("capacity", "how", "message"),
    [
        ("0", {}, "is not a number of rooms"),
        ("30 SUITE=3", {}, "one number, or else each room type"),
        ("SUITE=3", {}, "has no column for room_type"),
        ("30", {"as_of": "2020-01-01"}, "no history to forecast from"),
        ("30", {"event": ["2025-04-01"]}, "like Easter="),
        ("30", {"event": ["x=2025-04-02..2025-04-01"]}, "ends before it begins"),
        ("", {"days": 30}, "is needed"),
    ],
)
def test_bad_settings_are_refused(capacity, how, message):
    with pytest.raises(InputError, match=message):
        imported(made_up(**SMALL), capacity, **how)


@pytest.mark.parametrize("seed", range(20))
def test_any_small_export_gives_a_problem_that_can_be_solved(seed):
    rng = np.random.default_rng(seed)
    rows = [("arrival", "lead_time", "nights", "rate", "status", "segment", "quantity")]
    for number in range(rng.choice([1, 3, 30])):
        arrival = AS_OF + timedelta(days=int(rng.integers(-40, 20)) if number else -1)
        lead = max(rng.choice([0, 3, 90, 700]), (arrival - AS_OF).days + 1)
        status = rng.choice(["stayed", "cancelled", "no_show"], p=[0.6, 0.3, 0.1])
        nights = rng.choice([1, 2, 45])
        rows.append(
            (
                arrival,
                lead,
                nights,
                rng.choice([0, 80, 5000]),
                status,
                rng.choice(["", "a"]),
                rng.choice([1, 9]),
            )
        )
    checked = imported(as_csv(rows), "5", as_of=AS_OF, days=int(rng.choice([1, 15])))
    prices = optimize(
        checked.at(Moment(), checked.document.snapshot.as_of), "dp", samples=8
    ).bid_prices
    assert (np.nan_to_num(prices) >= 0).all()
    assert np.nan_to_num(prices).max() < 1e6


def flights(weekdays, weeks=60):
    """An export in which each flight sells 12 of Q at 40 days, 3 cancelling, and 6 of Y at 3."""
    rows = [("Flight date", "Booking date", "series", "Pax", "status", "status_date")]
    days = (AS_OF + timedelta(days=n) for n in range(-7 * weeks, 60))
    for day in (each for each in days if each.weekday() in weekdays):
        for series, lead, seats, cancels in (
            ("Q", 40, 9, False),
            ("Q", 40, 3, True),
            ("Y", 3, 6, False),
        ):
            cancelled_on = day - timedelta(days=10)
            status = (
                ("cancelled", cancelled_on) if cancels and cancelled_on < AS_OF else ("booked", "")
            )
            if day - timedelta(days=lead) < AS_OF:
                rows += [(day, day - timedelta(days=lead), series, 1, *status)] * seats
    return as_csv(rows)


SCHEDULE = {
    "legs": [
        {"id": day, "capacity": 20, "departs_at": f"{day}T18:00Z"}
        for day in ("2025-03-24", "2025-05-26")
    ],
    "products": [
        {"id": f"{name}{day}", "legs": [day], "fare": fare, "series": name, "fare_class": name}
        for day in ("2025-03-24", "2025-05-26")
        for name, fare in (("Q", 100), ("Y", 300))
    ],
}


@pytest.mark.parametrize("weekdays", [range(7), [0]])
def test_journeys_get_their_holders_demand_and_cancellations(weekdays):
    files = {"r.csv": flights(weekdays), "s.json": json.dumps(SCHEDULE).encode()}
    checked = read_upload(files, Hints(), Importing(as_of=AS_OF, denied_cost=500), "r.csv", NOW)
    products = checked.document.snapshot.products
    assert [each.booked for each in products] == [12, 0, 0, 0]
    assert products[0].show_up["15"] == pytest.approx(0.75, abs=0.01)
    assert products[1].show_up["5"] == 1
    means = {each.product: each.mean for each in checked.document.forecast.demand}
    expected = {"Y2025-03-24": 6, "Q2025-05-26": 12, "Y2025-05-26": 6}
    assert means == pytest.approx(expected, rel=0.07)


def test_the_commands_take_the_export(tmp_path):
    (path := tmp_path / "r.csv").write_bytes(made_up(**SMALL))
    (events := tmp_path / "events.csv").write_text("name,first,last\nFair,2025-03-10,2025-03-12\n")
    flags = ("--capacity", 20, "--days", 20, "--denied-cost", 400, "--events", events)
    done = bidprice("import", "reservations", path, *flags, "--output", tmp_path / "p.xlsx")
    assert "20 legs" in done.stderr
    assert "no past date of 'Fair'" in done.stderr
    direct = printed_json("optimize", path, *flags, "--method", "dlp")
    saved = printed_json(
        "optimize", tmp_path / "p.xlsx", "--method", "dlp", "--at", "2025-03-01T00:00Z"
    )
    assert direct["legs"] == saved["legs"]
    assert max(leg["bid_price"] or 0 for leg in direct["legs"]) > 50


def test_journeys_keep_their_series_in_tables(tmp_path):
    (path := tmp_path / "r.csv").write_bytes(flights([0]))
    (schedule := tmp_path / "s.json").write_text(json.dumps(SCHEDULE))
    bidprice("import", "reservations", path, "--snapshot", schedule, "--output", tmp_path / "p.zip")
    products = printed_json("convert", tmp_path / "p.zip")["snapshot"]["products"]
    assert [each["series"] for each in products] == ["Q", "Y", "Q", "Y"]


def test_a_real_export_is_read_by_its_own_headers(outside_data):
    content = (outside_data / "resort-hotel" / "reservations.csv").read_bytes()
    checked = imported(content, "150", as_of="2017-05-01")
    assert len(checked.network.leg_ids) == 365
    warnings = " ".join(checked.warnings)
    assert "384 rows, from row 2 on, are left out, having no nights" in warnings
    assert "negative rate" in warnings
    assert "no reservation arrives after 2017-08-31" in warnings
