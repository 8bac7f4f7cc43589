"""Telling files of reservations from those of a problem."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import PurePosixPath

from app.formats.reading import CheckedProblem, read_files, snapshot_in
from app.formats.tabular.hints import Hints
from app.reservations.models import Importing
from bidprice.errors import InputError


def read_upload(
    files: Mapping[str, bytes], hints: Hints, how: Importing, source: str, now: datetime
) -> CheckedProblem:
    """The problem in some files. Raises InputError.

    They are a hotel's reservations if a capacity is given, and reservations of journeys if they
    are one table and a JSON file of the future legs and products.
    """
    documents = {name: files[name] for name in files if PurePosixPath(name).suffix == ".json"}
    tables = {name: files[name] for name in files if name not in documents}
    are_journeys = len(documents) == len(tables) == 1
    if not (are_journeys or how.capacity):
        if how != Importing():
            raise InputError.at("capacity", "is needed to read a hotel's reservations")
        return read_files(files, hints, source)

    from app.reservations.importing import import_hotel, import_journeys  # Loads scipy.

    if are_journeys:
        return import_journeys(tables, snapshot_in(documents, hints), hints, how, now)
    return import_hotel(files, hints, how, now)
