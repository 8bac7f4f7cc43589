import gc
import tracemalloc

import pytest

from app.formats.limits import MAX_LEGS
from app.formats.reading import read_files
from app.formats.tabular import sheets
from app.formats.tabular.hints import Hints
from app.formats.tabular.records import Column, read_records
from app.formats.text import without_collection
from bidprice import InputError


def records(content, max_rows):
    ((_, read),) = sheets.open_sheets({"a.csv": content}, Hints())
    return read_records(read(), {"id": Column(required=True)}, Hints(), max_rows)


def test_a_table_past_its_limit_is_refused_before_any_row_is_kept():
    legs = b"id,capacity\n" + b"".join(b"L%d,100\n" % leg for leg in range(MAX_LEGS + 1))
    # Neither the rest of the table nor the next is read, or their faults would show.
    files = {"legs.csv": legs + b'x,1\n"never\nclosed', "products.csv": b""}
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as raised:
            read_files(files, Hints(), "the upload")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert str(raised.value) == "legs.csv: has more than 50,000 rows, which is the most"
    assert peak < 5 * len(legs)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_only_rows_count_and_not_titles_blanks_or_repeated_headers(end):
    content = end.join(["A report", "id", "a", "", "id", '"b', 'c"', "d", ""]).encode()
    assert [row["id"] for row in records(content, 3).values] == ["a", f"b{end}c", "d"]
    with pytest.raises(InputError, match="more than 2 rows"):
        records(content, 2)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_long_file_keeps_its_row_numbers(end):
    ids = [f"{number}" for number in range(30_000)]
    read = records(end.join(["id", *ids]).encode(), len(ids))
    assert ([row["id"] for row in read.values], read.row_numbers[-1]) == (ids, len(ids) + 1)


def test_the_collector_is_left_as_it_was_found():
    with without_collection():
        with without_collection():
            pass
        assert not gc.isenabled()
    assert gc.isenabled()
