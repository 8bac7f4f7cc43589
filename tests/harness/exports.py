"""Exports of reservations, made up or typed, and the ways of reading them."""

from datetime import UTC, date, datetime
from functools import cache

from app.forecasting.days import day_of
from app.formats.spreadsheet import csv_pieces
from app.formats.tabular.hints import Hints
from app.generators.reservations import export
from app.reservations.models import Importing
from app.reservations.reader import read_export
from app.reservations.upload import read_upload

#: The day of the made-up exports, and a later one on which they are imported.
AS_OF = date(2025, 3, 1)
TODAY = day_of(AS_OF)
NOW = datetime(2026, 1, 1, tzinfo=UTC)


def as_csv(rows):
    return b"".join(csv_pieces(rows))


@cache
def made_up(as_of=AS_OF, **hotel):
    return as_csv(export(as_of, **hotel))


def read(content, *columns, name="r.csv", journeys=False, **hints):
    content = content.encode() if isinstance(content, str) else content
    return read_export({name: content}, Hints(**hints), columns, journeys=journeys)


def imported(content, capacity="120", now=NOW, timezone=None, **how):
    content = content.encode() if isinstance(content, str) else content
    importing = Importing(capacity=capacity.split(), **how)
    return read_upload({"r.csv": content}, Hints(timezone=timezone), importing, "r.csv", now)
