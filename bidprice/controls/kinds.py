"""The name under which each kind of control is stored. A released name never changes."""

from bidprice.controls.base import Control
from bidprice.controls.flat import FlatPrices

KINDS: dict[str, type[Control]] = {"flat": FlatPrices}


def kind_of(control: Control) -> str:
    return next(name for name, kind in KINDS.items() if type(control) is kind)
