import csv
import io

from tests.harness.problems import two_leg


def test_history_is_filtered_and_paged_newest_first(api):
    runs = [api.optimised(two_leg()), api.run(samples=8), api.run(method="dlp", activate=False)]

    def rows(**filters):
        found = []
        while True:
            page = api.fetch("bid-prices/history", limit=1, **filters)
            found += [(runs.index(item["run"]), item["leg"]) for item in page["items"]]
            if not page["next"]:
                return found
            filters["cursor"] = page["next"]

    assert rows() == [(run, leg) for run in (2, 1, 0) for leg in ("AB", "BC")]
    assert rows(leg="BC", method="dlp") == [(2, "BC"), (0, "BC")]
    middle = api.fetch("bid-prices/history", method="rlp")["items"][0]["computed_at"]
    assert rows(leg="AB", since=middle) == [(2, "AB"), (1, "AB")]
    assert rows(leg="AB", until=middle) == [(1, "AB"), (0, "AB")]
    api.expect(422, "GET", "bid-prices/history", cursor="1", format="csv")


def test_history_as_csv_has_every_row_and_no_formula(api):
    legs = [{"id": f"={leg}+1", "capacity": leg} for leg in range(5_100)]
    api.optimised({"snapshot": {"legs": legs, "products": []}, "forecast": {"demand": []}})
    response = api.get("bid-prices/history", params={"format": "csv"})
    rows = list(csv.DictReader(io.StringIO(response.text)))
    assert [row["leg"] for row in rows] == [f"'{leg['id']}" for leg in legs]
    assert [row["bid_price"] for row in rows[:2]] == ["", "0.0"]
