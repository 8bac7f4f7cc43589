import csv
import io
import json
from datetime import date, timedelta

import openpyxl
import pytest

from app.hurdles.exports import opera_bodies
from app.hurdles.models import Night
from tests.harness.exports import made_up
from tests.harness.problems import two_leg
from tests.harness.processes import bidprice, printed_json

#: Each night's demand for one night at its price fills it, so that is its hurdle under dlp.
HURDLES = {"2031-05-01": 0, "2031-05-02": 150, "2031-05-03": 40, "2031-05-04": 0, "2031-05-05": 0}
NIGHTS = list(HURDLES)


def hotel():
    legs = [{"id": night, "capacity": 5, "departs_at": f"{night}T23:59Z"} for night in NIGHTS]
    legs[3]["booked"] = 5
    walk_ins = [
        {"id": f"{night} walk-in", "legs": [night], "fare": fare}
        for night, fare in HURDLES.items()
        if fare
    ]
    saver = [
        {"id": f"{night}/{n}", "legs": NIGHTS[at : at + n], "fare": 70 * n, "fare_class": "=Saver"}
        for at, night in enumerate(NIGHTS)
        for n in (1, 2)
        if at + n <= len(NIGHTS)
    ]
    demand = [{"product": each["id"], "mean": 20} for each in walk_ins]
    return {
        "snapshot": {"legs": legs, "products": walk_ins + saver},
        "forecast": {"demand": demand},
    }


def restrictions(reply):
    fields = ("open_stays", "min_stay", "closed_to_arrival", "stop_sell")
    return [tuple(each[field] for field in fields) for each in reply["restrictions"]]


def test_a_stay_is_open_where_its_fare_covers_the_hurdles_of_its_nights(api):
    api.optimised(hotel())
    reply = api.fetch("hurdles")
    assert [night["hurdle"] for night in reply["nights"]] == [0, 150, 40, None, 0]
    assert restrictions(reply) == [
        ([1, 3], 1, False, False),
        ([], None, True, False),
        ([1], 1, False, False),
        ([], None, True, True),
        ([1, 2, 3, 4, 5, 6, 7], 1, False, False),
    ]
    second = api.fetch("hurdles", first=NIGHTS[1], last=NIGHTS[1], rate=[60, 95, 150])
    assert restrictions(second) == [
        ([], None, True, True),
        ([2], 2, False, False),
        ([1, 2], 1, False, False),
    ]


def test_hurdles_follow_overrides_and_sales(api):
    api.optimised(hotel())
    ends = {"reason": "a fair", "expires_at": "2199-01-01T00:00Z"}
    api.expect(201, "POST", "overrides", {"kind": "floor", "leg": NIGHTS[4], "value": 99, **ends})
    api.expect(201, "POST", "overrides", {"kind": "close", "product": f"{NIGHTS[0]}/1", **ends})
    api.book("a", f"{NIGHTS[2]} walk-in", 2)
    reply = api.fetch("hurdles")
    assert (reply["nights"][4]["hurdle"], reply["nights"][2]["rooms_left"]) == (99, 3)
    assert restrictions(reply)[0] == ([3], 3, False, False)


def test_a_fare_that_is_kept_on_a_no_show_is_open_where_availability_says_so(api):
    problem = hotel()
    for refund in (0, 1):
        terms = {"show_up": 0.6, "denied_cost": 900, "refund": refund, "fare_class": f"r{refund}"}
        product = {"id": f"r{refund}", "legs": [NIGHTS[1]], "fare": 120, **terms}
        problem["snapshot"]["products"].append(product)
    api.optimised(problem)
    reply = api.fetch("hurdles", first=NIGHTS[1], last=NIGHTS[1], max_stay=1)
    is_open = {each["rate"]: each["open_stays"] == [1] for each in reply["restrictions"]}
    assert [is_open[name] for name in ("r0", "r1")] == [True, False]
    assert [api.ask(name)["available"] for name in ("r0", "r1")] == [True, False]


def test_the_files_hold_the_same_and_keep_text_as_text(api):
    api.optimised(hotel())
    query = {"max_stay": 3, "last": NIGHTS[0]}
    (row,) = csv.DictReader(io.StringIO(api.get("hurdles", params=query | {"format": "csv"}).text))
    assert (row["rate"], row["stays"], row["stop_sell"]) == ("'=Saver", "YNY", "false")
    content = api.get("hurdles", params=query | {"format": "xlsx"}).content
    sheet = openpyxl.load_workbook(io.BytesIO(content)).active
    assert (sheet["E2"].value, sheet["E2"].data_type, sheet["G2"].value) == ("=Saver", "s", "YNY")


def test_opera_has_a_record_for_each_arrival_and_length(api):
    api.optimised(hotel())
    (body,) = api.fetch("hurdles", format="opera", room_type="DBL", max_stay=2)
    records = {(each["hurdleDate"], each["lengthOfStay"]): each for each in body["hurdleRates"]}
    assert len(records) == 9
    assert records[NIGHTS[1], 2] == {
        **{"hurdleDate": NIGHTS[1], "roomType": "DBL", "lengthOfStay": 2},
        **{"hurdle": 190, "delta": 0, "ceiling": 0, "maximumSolds": 5},
    }
    assert records[NIGHTS[2], 2]["maximumSolds"] == 0
    assert records[NIGHTS[2], 2]["hurdle"] > 1000


def test_opera_bodies_have_at_most_4000_records():
    fields = {"room_type": None, "leg": "", "hurdle": 1, "rooms_left": 1, "delta": 0, "ceiling": 0}
    nights = [Night(date=date(2031, 1, 1) + timedelta(n), **fields) for n in range(700)]
    bodies = opera_bodies(nights, {(each.date, None): each for each in nights}, 7, 100)
    assert [len(body.hurdle_rates) for body in bodies] == [4000, 700 * 7 - 21 - 4000]


def test_what_has_no_hurdles_says_why(api):
    api.upload(two_leg())
    assert "no active run" in api.expect(404, "GET", "hurdles")["detail"]
    api.run(method="dlp")
    assert "named by their nights" in api.expect(409, "GET", "hurdles")["detail"]
    api.expect(422, "GET", "hurdles", first="2031-05-02", last="2031-05-01")


def test_one_command_takes_an_export_to_hurdles_that_availability_agrees_with(api, tmp_path):
    (path := tmp_path / "r.csv").write_bytes(made_up(rooms=30, days=400, load=1.3))
    where = ("--network", api.network, "--url", api.base_url)
    bidprice("push", path, *where, "--capacity", 30, "--days", 40, "--method", "dp", "--samples", 8)
    reply = printed_json("hurdles", *where, "--rate", 70)
    assert (reply["at"], len(reply["nights"])) == ("2025-03-01T00:00:00Z", 40)

    legs = [night["leg"] for night in reply["nights"]]
    stays = [(first, length) for first in range(33) for length in range(1, 8)]
    requests = [{"legs": legs[first : first + n], "fare": 70 * n} for first, n in stays]
    answers = api.expect(200, "POST", "availability", {"at": reply["at"], "requests": requests})
    is_open = [n in reply["restrictions"][first]["open_stays"] for first, n in stays]
    assert is_open == [each["available"] for each in answers["results"]]
    assert 0.1 < sum(is_open) / len(is_open) < 0.9

    night = max(reply["nights"], key=lambda each: each["delta"] * each["ceiling"] ** 2)
    rooms = night["ceiling"] + 1
    party = {"at": reply["at"], "requests": [{"legs": [night["leg"]], "fare": 1, "seats": rooms}]}
    (answer,) = api.expect(200, "POST", "availability", party)["results"]
    assert night["delta"] > 0
    assert night["hurdle"] + night["delta"] * (rooms - 1) / 2 == pytest.approx(
        answer["bid_price"], rel=0.1
    )
    (body,) = json.loads(bidprice("hurdles", *where, "--format", "opera").stdout)
    assert body["hurdleRates"][0]["roomType"] == "ALL"


def test_the_route_takes_an_export_with_the_commands_settings(api):
    content = made_up(rooms=30, days=400, load=1.3).replace(b"rate", b"Preis", 1)
    query = {"capacity": 30, "days": 12, "as_of": "2025-02-01"}
    refused = api.post("uploads", params=query, files={"files": ("r.csv", content)})
    assert (refused.status_code, "no column for rate" in refused.text) == (422, True)
    api.expect(404, "GET", "")
    query["column"] = "rate=Preis"
    stored = api.post("uploads", params=query, files={"files": ("r.csv", content)}).json()
    assert (stored["snapshot"]["leg_count"], stored["snapshot"]["as_of"]) == (
        12,
        "2025-02-01T00:00:00Z",
    )
