"""The outside data, from the folder that BIDPRICE_TEST_DATA names."""

import csv
import os
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from app.cli.local import load
from app.formats.reading import check_problem
from bidprice import Problem
from bidprice.model.clock import Moment


def folder() -> Path:
    name = os.environ.get("BIDPRICE_TEST_DATA")
    if not name:
        raise SystemExit("Set BIDPRICE_TEST_DATA to a folder of outside data; see CONTRIBUTING.md.")
    return Path(name)


def topaloglu() -> Iterator[tuple[str, Problem, dict[str, float]]]:
    """Each of Topaloglu's instances that is present: its name, problem and published figures."""
    with (folder() / "topaloglu" / "published.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        name = row.pop("instance")
        path = folder() / "topaloglu" / f"{name}.txt"
        if path.exists():
            _, problem = load(path, Moment())
            yield name, problem, {key: float(value) for key, value in row.items()}


def compiled(document: dict[str, Any]) -> Problem:
    """The problem that a document describes, as of now."""
    return check_problem(document).at(Moment(), datetime.now(UTC))
