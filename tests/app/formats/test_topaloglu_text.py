import pytest

from app.formats.documents import plain
from app.formats.reading import read_problem
from bidprice import InputError

TEXT = """\
# periods
2

2
1 0 5
0 2 6
# products
2
1 0 0 24.0
1 2 1 96.5
0\t[ 1 0 0 ]\t0.5\t[ 1 2 1 ]\t0.0
1\t[ 1 0 0 ]\t0.25\t[ 1 2 1 ]\t0.75
"""


def read(folder, text):
    (folder / "rm.txt").write_text(text)
    return plain(read_problem(folder / "rm.txt").document)


def test_a_trip_between_spokes_goes_through_the_hub(tmp_path):
    document = read(tmp_path, TEXT)
    products = document["snapshot"]["products"]
    assert [leg["capacity"] for leg in document["snapshot"]["legs"]] == [5, 6]
    assert [(each["legs"], each["fare"]) for each in products] == [
        (["1-0"], 24),
        (["1-0", "0-2"], 96.5),
    ]
    assert document["forecast"]["demand"][1] == {"product": "1-2-1", "probabilities": [0, 0.75]}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 0 5", "1 0", "rm.txt line 5: should be `from to capacity`"),
        ("1 0 5", "1 0 -5", "rm.txt line 5: '-5' is not a whole number"),
        ("96.5", "nan", "rm.txt line 10, products.*finite"),
        ("0 2 6", "0 3 6", "rm.txt line 10, products.*'0-2' is not a leg"),
        ("0.75", "1.75", "rm.txt line 12, demand.*less than or equal to 1"),
        ("0.75", "0.85", "period 1 sum to 1.1"),
        ("[ 1 2 1 ]\t0.75", "[ 9 2 1 ]\t0.75", "rm.txt line 12: '9-2-1' is not a product"),
        ("# periods\n2", "# periods\n3", "rm.txt: ends where period 2 should be"),
        ("# periods\n2", "# periods\n1", "rm.txt line 12: comes after the last period"),
    ],
)
def test_a_fault_names_the_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TEXT.replace(old, new))
