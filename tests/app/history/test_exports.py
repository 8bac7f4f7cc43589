import csv
import io
import json

import openpyxl
import pytest

from tests.harness.problems import one_leg, two_leg
from tests.harness.processes import bidprice, printed_json


def cells(content, kind):
    if kind == "csv":
        return list(csv.reader(io.StringIO(content.decode())))
    rows = list(openpyxl.load_workbook(io.BytesIO(content)).active.rows)
    assert not any(cell.data_type == "f" or cell.hyperlink for row in rows for cell in row)
    return [[cell.value for cell in row] for row in rows]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_no_export_holds_a_formula(api, kind):
    api.optimised(json.loads(json.dumps(one_leg(capacity=2, mean=9)).replace('"L"', '"=1+1"')))
    for route, leg in (
        ("bid-prices", "id"),
        ("bid-prices/history", "leg"),
        ("bid-prices/curves", "leg"),
    ):
        header, first, *_ = cells(api.get(route, params={"format": kind}).content, kind)
        row = dict(zip(header, first, strict=True))
        assert (row[leg], float(row["bid_price"])) == ("'=1+1" if kind == "csv" else "=1+1", 100)


def test_the_history_command_prints_what_the_route_gives(api, tmp_path):
    api.optimised(two_leg())
    command = ["history", "--url", api.base_url, "--network", api.network, "--leg", "BC"]
    assert printed_json(*command) == api.fetch("bid-prices/history", leg="BC")
    assert " 80.00 " in bidprice(*command).stdout
    exported = api.get("bid-prices/history", params={"leg": "BC", "format": "csv"}).text
    assert bidprice(*command, "--csv").stdout.splitlines() == exported.splitlines()
    bidprice(*command, "--output", tmp_path / "a.xlsx")
    assert cells((tmp_path / "a.xlsx").read_bytes(), "xlsx")[1][2:5] == ["dlp", "BC", 80]

    refused = bidprice(*command, "--since", "lately", "--output", tmp_path / "b.csv")
    assert (refused.returncode, [each.name for each in tmp_path.iterdir()]) == (2, ["a.xlsx"])
    assert "--since: must be an instant" in refused.stderr
