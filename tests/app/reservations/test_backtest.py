import csv
import io
from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest

from app.forecasting.days import day_of
from app.formats.tabular.hints import Hints
from app.reservations.backtest import backtest
from app.reservations.importing import read_hotel_export
from app.reservations.models import Importing, Period
from bidprice import InputError
from bidprice.simulation.front_desk import FrontDesk
from bidprice.simulation.replay import Replay
from tests.harness.exports import as_csv, made_up
from tests.harness.processes import bidprice, printed_json

START = date(2024, 6, 1)
END = date(2024, 7, 5)
HOTEL = {"rooms": 40, "days": 700, "load": 0.8, "turns_away": False}


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode())))


def replayed(rows, methods=("dp:samples=8",), capacity=("28",), end=END):
    content = as_csv([list(rows[0]), *(row.values() for row in rows)])
    how = Importing(capacity=list(capacity), days=70, denied_cost=400)
    return backtest({"r.csv": content}, Hints(), how, Period(start=START, end=end), methods, {})


@pytest.fixture(scope="module")
def rows():
    """Few are made far ahead, so that the replay has most of its nights' rooms to sell."""
    every = rows_of(made_up(**HOTEL))
    near = [row for row in every if (days(row["arrival"]) - days(row["booked_on"])).days < 45]
    # Twins that end differently, as in a group.
    twins = [row | {"status": "cancelled", "status_date": row["arrival"]} for row in near[::40]]
    return near + twins


@pytest.fixture(scope="module")
def outcome(rows):
    return replayed(rows, ("dp:samples=8", "rlp:samples=8"))


def days(text):
    return date.fromisoformat(text)


def accepted_rows(outcome, method):
    return {
        row for row, own, verdict in outcome.decisions()[1:] if (own, verdict) == (method, "true")
    }


def test_revenue_and_denials_are_what_the_decisions_give(rows, outcome):
    for result in outcome.report.results:
        accepted = accepted_rows(outcome, result.method)
        before = Counter()
        after = Counter()
        paid = 0
        for number, row in enumerate(rows, 1):
            is_held = days(row["booked_on"]) < START
            if row["status"] == "stayed" and (is_held or number in accepted):
                nights = [days(row["arrival"]) + timedelta(n) for n in range(int(row["nights"]))]
                after.update(nights)
                before.update(nights * is_held)
                paid += float(row["rate"]) * len(nights) * (not is_held)
        denied = sum(max(after[night] - max(before[night], 28), 0) for night in after)
        assert (result.denied, result.accepted) == (denied, len(accepted))
        assert result.revenue == pytest.approx(paid - 400 * denied)


def test_a_replay_that_is_cut_short_says_that_it_understates(outcome):
    assert "so it understates them" in outcome.report.warnings[-1]


def test_in_a_smaller_hotel_dp_earns_between_first_come_and_hindsight(rows):
    report = replayed(rows, capacity=("18",), end=date(2024, 8, 15)).report
    dp, first_come = report.results
    assert (first_come.method, first_come.denied) == ("fcfs", 0)
    assert 1.03 * first_come.revenue < dp.revenue < report.hindsight
    assert [each.days_ahead for each in report.forecast_errors] == [7, 14, 30, 60]


def test_nothing_after_a_date_changes_a_decision_up_to_it(rows, outcome):
    cut = "2024-06-20"
    rng = np.random.default_rng(0)
    changed = []
    for row in rows:
        row = dict(row)
        if row["booked_on"] > cut:
            row["arrival"] = str(days(row["arrival"]) + timedelta(int(rng.integers(400))))
            row.update(nights=9, rate=999, segment="A new one", status="stayed", status_date="")
        elif row["status_date"] > cut:
            row.update(status="stayed", status_date="")
        elif row["status"] == "stayed" and row["arrival"] > cut:
            row.update(status="cancelled", status_date="2024-06-21")
        changed.append(row)
    other = replayed(changed, ("dp:samples=8", "rlp:samples=8"))

    early = {number for number, row in enumerate(rows, 1) if str(START) <= row["booked_on"] <= cut}
    for method in outcome.accepted:
        before = accepted_rows(outcome, method)
        after = accepted_rows(other, method)
        assert before & early == after & early != early
        assert before != after


def test_the_order_of_the_rows_decides_nothing(rows, outcome):
    by_outcome = replayed(sorted(rows, key=lambda row: row["status"])).report
    assert by_outcome.results[0] == outcome.report.results[0]
    assert by_outcome.results[-1] == outcome.report.results[-1]


def first_come(content, capacity, start):
    how = Importing(capacity=capacity)
    export = read_hotel_export({"r.csv": content}, Hints(), how)
    log = export.reservations
    replay = Replay(log, how.rooms(), day_of(start), int(log.booked_on.max()), export.upcoming)
    desk = FrontDesk(replay)
    for day in range(replay.start, replay.end + 1):
        desk.work(day)
    return replay.earnings(desk.accepted, 300), replay.hindsight()


def test_first_come_resells_a_cancelled_room_and_hindsight_keeps_the_best():
    content = b"""\
arrival,booked_on,nights,rate,status,status_date,room_type
2024-06-10,2024-05-01,1,10,cancelled,2024-06-03,A
2024-06-10,2024-06-02,1,200,stayed,,A
2024-06-09,2024-06-03,2,50,stayed,,A
2024-06-09,2024-06-04,1,70,stayed,,A
2024-06-10,2024-06-05,1,30,stayed,,B
2024-06-20,2024-06-05,1,999,booked,,B
"""
    earnings, hindsight = first_come(content, ["A=1", "B=1"], START)
    assert earnings == (130, 3, 0)
    assert hindsight == pytest.approx(300)


@pytest.mark.parametrize(
    ("rooms", "bound", "share"), [(150, 4_406_180, 0.9025), (187, 5_204_137, 0.9981)]
)
def test_a_real_hotel_has_the_baselines_of_an_independent_replay(outside_data, rooms, bound, share):
    content = (outside_data / "resort-hotel" / "reservations.csv").read_bytes()
    earnings, hindsight = first_come(content, [str(rooms)], date(2016, 7, 1))
    assert hindsight == pytest.approx(bound, abs=1)
    assert earnings.revenue / hindsight == pytest.approx(share, abs=0.003)


def test_a_period_without_requests_or_history_is_refused(rows):
    with pytest.raises(InputError, match="end: is before the start"):
        replayed(rows, end=date(2024, 1, 1))
    with pytest.raises(InputError, match="after the last booking"):
        replayed([row for row in rows if row["booked_on"] < str(START)])
    with pytest.raises(InputError, match="no history"):
        replayed([row for row in rows if row["arrival"] >= str(START)])


def test_the_command_prints_a_table_and_writes_decisions_and_a_chart(tmp_path):
    (path := tmp_path / "r.csv").write_bytes(made_up(**HOTEL))
    flags = (
        "--capacity",
        30,
        "--start",
        START,
        "--end",
        "2024-06-09",
        "--days",
        20,
        "--method",
        "dlp",
    )
    files = ("--decisions", tmp_path / "d.csv", "--chart", tmp_path / "c.svg")
    printed = bidprice("backtest", path, *flags, *files).stdout
    assert "gain only in a hotel smaller than the real one" in " ".join(printed.split())
    assert "Pick-up with last year" in printed
    assert "hindsight" in (tmp_path / "c.svg").read_text()

    report = printed_json("backtest", path, *flags)
    assert [each["method"] for each in report["results"]] == ["dlp", "fcfs"]
    decisions = rows_of((tmp_path / "d.csv").read_bytes())
    assert len(decisions) == 2 * report["requests"]
    assert {each["accepted"] for each in decisions} == {"true", "false"}
