"""The flags and the reading that commands share, where a file may list reservations."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli import display
from app.cli.flags import Command, as_flag, optional_flag, with_flags
from app.formats.options import OptionFields
from app.formats.tabular.hints import Hints
from app.reservations.models import Importing
from app.runtime.clock import utc_now
from bidprice.errors import Fault, InputError

if TYPE_CHECKING:
    from app.formats.reading import CheckedProblem
    from bidprice.model.problem import Problem

ExportPath = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="A CSV, xlsx or zip file with a row for each reservation."),
]
_KINDS: dict[str, type] = {
    "capacity": list[str],
    "as_of": str,
    "days": int,
    "denied_cost": float,
    "column": list[str],
    "event": list[str],
    "events": Path,
    "unconstrain": bool,
    "snapshot": Path,
}


class ImportFlags(Importing):
    events: Path | None = None
    """A table of holidays and events, with the columns name, first and last."""
    snapshot: Path | None = None
    """For reservations of journeys, the problem or snapshot with the future legs and products."""

    def importing(self, hints: Hints) -> Importing:
        """Without the two files, and with the events of the one among the others."""
        from app.forecasting.events import listed_in
        from app.formats.reading import files_at, validate

        given = self.model_dump(exclude={"events", "snapshot"})
        if self.events:
            given["event"] += listed_in(files_at(self.events), hints)
        return validate(Importing, given, as_flag)


def with_import_flags(*, but: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Gives a command the flags for reading reservations, as its parameter `flags`."""
    described = ImportFlags.model_fields
    flags = [
        optional_flag(name, kind, described[name].description, "Reading reservations")
        for name, kind in _KINDS.items()
        if name not in but
    ]
    return with_flags("flags", ImportFlags, flags)


@contextmanager
def faults_at_flags(*others: str) -> Iterator[None]:
    """Names the flag, and not the field, in a fault that is about one."""
    try:
        yield
    except InputError as error:
        names = (*_KINDS, *others)
        raise InputError(
            *(Fault(as_flag([at]) if at in names else at, message) for at, message in error.faults)
        ) from None


def read(path: Path, hints: Hints, flags: ImportFlags) -> "CheckedProblem":
    """The problem in a file, or the one that its reservations give. Raises InputError."""
    from app.formats.reading import files_at, snapshot_in
    from app.reservations.upload import read_upload

    with display.progress_bar() as show, faults_at_flags():
        show("Reading", 0)
        files = files_at(path)
        how = flags.importing(hints)
        if flags.snapshot:
            from app.reservations.importing import import_journeys  # Loads scipy.

            snapshot = snapshot_in(files_at(flags.snapshot), hints)
            return import_journeys(files, snapshot, hints, how, utc_now())
        return read_upload(files, hints, how, str(path), utc_now())


def load(
    path: Path, fields: OptionFields, hints: Hints, flags: ImportFlags
) -> "tuple[CheckedProblem, Problem, OptionFields]":
    """A file as it was read, its problem, and the run's fields.

    Reservations are optimised as of the moment at which they were counted, unless another is given.
    """
    checked = read(path, hints, flags)
    if (flags.capacity or flags.snapshot) and fields.at is None:
        fields = fields.model_copy(update={"at": checked.document.forecast.as_of})
    return checked, checked.at(fields.moment(), utc_now()), fields
