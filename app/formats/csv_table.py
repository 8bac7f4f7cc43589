"""Reading one CSV file as a table of text."""

import csv
import io
from collections.abc import Iterator

from app.formats.tables import Table
from app.formats.text import decode
from bidprice.errors import InputError

# A cell can hold a probability for every period.
csv.field_size_limit(2**26)


def read_csv(content: bytes, source: str) -> Table:
    text = decode(content, source)
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    rows = _rows(text, delimiter, source)
    _, header = next(rows, (0, []))
    if not header:
        raise InputError.at(source, "is empty; it needs at least a header row")
    while not header[-1]:
        header.pop()
    return Table(source, [column.lower() for column in header], rows)


def _rows(text: str, delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, row in enumerate(reader, 1):
            if any(cells := [cell.strip() for cell in row]):
                yield number, cells
    except csv.Error as error:
        raise InputError.at(f"{source} line {reader.line_num}", str(error)) from None
