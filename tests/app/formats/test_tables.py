import pytest

from app.formats.documents import plain
from app.formats.reading import read_problem
from bidprice import InputError

FILES = {
    "legs": "id,capacity,origin\n007,10,NA\nB,20,\n",
    "products": "id,legs,fare,units\nP,007|B,99.5,\nQ,B,50,2\n",
    "demand": "product,mean,sd,curve,party_sizes,values\nP,4,3,late,1:0.7|2:0.3,\nQ,,,,,1|2|3\n",
    "curves": "curve,days_prior,share\nlate,20,0.1\nlate,0.5,0.9\nlate,0,1\n",
    "settings": "currency,correlation\nEUR,0.2\n",
}
DOCUMENT = {
    "snapshot": {
        "legs": [{"id": "007", "capacity": 10, "origin": "NA"}, {"id": "B", "capacity": 20}],
        "products": [
            {"id": "P", "legs": ["007", "B"], "fare": 99.5},
            {"id": "Q", "legs": ["B"], "fare": 50, "units": 2},
        ],
        "currency": "EUR",
    },
    "forecast": {
        "demand": [
            {
                "product": "P",
                "mean": 4,
                "sd": 3,
                "curve": "late",
                "party_sizes": {"1": 0.7, "2": 0.3},
            },
            {"product": "Q", "values": [1, 2, 3]},
        ],
        "curves": {"late": {"20": 0.1, "0.5": 0.9, "0": 1}},
        "correlation": 0.2,
    },
}


def read(folder, **changes):
    for name, text in {**FILES, **changes}.items():
        if text is not None:
            (folder / f"{name}.csv").write_bytes(text.encode())
    return read_problem(folder)


def test_a_folder_spells_the_same_document_as_json(tmp_path):
    assert plain(read(tmp_path).document) == DOCUMENT


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"legs": None}, "has no legs.csv"),
        ({"legs": ""}, "legs.csv: is empty"),
        ({"legs": "id\nB\n"}, "legs.csv: has no column capacity"),
        ({"legs": "id,capacity,id\n"}, "legs.csv: has two columns named id"),
        (
            {"legs": "id,capacity\n\n007,ten\n"},
            "legs.csv row 3, column capacity: 'ten' is not a number",
        ),
        ({"legs": "id,capacity\n007,nan\n"}, "legs.csv row 2, column capacity: 'nan' is not"),
        ({"legs": "id,capacity\n007,\n"}, "legs.csv row 2, column capacity: is empty"),
        ({"legs": "id,capacity\n007,1,000\n"}, "legs.csv row 2: has more cells"),
        (
            {"legs": "id,capacity\n007,1\nB,-2\n"},
            "legs.csv row 3, column capacity: must be greater",
        ),
        ({"legs": "id,capacity\n007,1\n"}, "products.csv row 2, column legs: 'B' is not a leg"),
        ({"demand": "product,mean\nP,1\nZ,1\n"}, "demand.csv row 3, column product: 'Z' is not"),
        ({"demand": "product,mean,party_sizes\nP,1,2\n"}, "row 2, column party_sizes: "),
        ({"curves": "curve,days_prior,share\nlate,7,1.5\n"}, "curves.csv row 2: must be less"),
        ({"curves": "curve,days_prior,share\nlate,7,1\nlate,7,1\n"}, "row 3: repeats row 2"),
        ({"settings": "correlation\n2\n"}, "settings.csv, column correlation: must be less"),
    ],
)
def test_a_fault_names_the_file_row_and_column(tmp_path, changes, message):
    with pytest.raises(InputError) as caught:
        read(tmp_path, **changes)
    assert message in str(caught.value)


def test_a_file_that_is_not_read_draws_a_warning(tmp_path):
    assert "'curve': is not a table" in read(tmp_path, curve="a,b\n").warnings[0]


def test_segments_can_stand_in_for_demand(tmp_path):
    segments = "id,weights,no_purchase,mean,curve\ns,P:5|Q:2.5,1,30,late\n"
    (segment,) = plain(read(tmp_path, demand=None, segments=segments).document)["forecast"][
        "segments"
    ]
    assert segment == {
        "id": "s",
        "weights": {"P": 5, "Q": 2.5},
        "no_purchase": 1,
        "mean": 30,
        "curve": "late",
    }
    with pytest.raises(
        InputError, match=r"segments\.csv row 2, column weights: 'Z' is not a product"
    ):
        read(tmp_path, demand=None, segments=segments.replace("Q", "Z"))
