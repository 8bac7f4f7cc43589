"""The name under which each kind of control is stored. A released name never changes."""

from bidprice.controls.adjusted import AdjustedFares
from bidprice.controls.base import Control
from bidprice.controls.standalone import STANDALONE_KINDS, name_among

KINDS: dict[str, type[Control]] = {**STANDALONE_KINDS, "adjusted_fares": AdjustedFares}


def kind_of(control: Control) -> str:
    """The name under which a control is stored: `KINDS[name].from_arrays` loads it again."""
    return name_among(KINDS, control)
