"""Loading a stored control by the name of its kind. A released name never changes."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial

from bidprice.arrays import Arrays
from bidprice.controls.adjusted import AdjustedFares, FamilyFares
from bidprice.controls.base import Control
from bidprice.controls.flat import FlatPrices
from bidprice.controls.load_tables import LoadTables
from bidprice.controls.nested import ItineraryLimits, VirtualNests
from bidprice.controls.offers import Offers
from bidprice.controls.show_up import ReservingShowUps, WeighingShowUps
from bidprice.controls.show_up_counts import ShowUpPrices, ShowUpTables
from bidprice.controls.tables import NetworkValues, PriceTables
from bidprice.controls.timed import RandomAdmission, TimedPrices
from bidprice.controls.wrapper import INNER, Wrapper

_STANDALONE: tuple[type[Control], ...] = (
    FlatPrices,
    TimedPrices,
    RandomAdmission,
    PriceTables,
    LoadTables,
    NetworkValues,
    ItineraryLimits,
    VirtualNests,
    ShowUpPrices,
    ShowUpTables,
)
_WRAPPERS: tuple[type[Wrapper], ...] = (
    WeighingShowUps,
    ReservingShowUps,
    Offers,
    FamilyFares,
    AdjustedFares,
)


def load_control(kind: str, arrays: Arrays) -> Control:
    """The control that was stored as its `kind` and its `to_arrays()`."""
    return KINDS[kind](arrays)


def _load_wrapper(wrapper: type[Wrapper], arrays: Arrays) -> Control:
    inner = {name.removeprefix(INNER): arrays[name] for name in arrays if name.startswith(INNER)}
    own = {name: arrays[name] for name in arrays if not name.startswith(INNER)}
    return wrapper.from_own_arrays(load_control(own.pop("kind").item(), inner), own)


def _load_merged_offers(prices: type[Control], arrays: Arrays) -> Control:
    """Release 0.1.0 stored offer sets and their prices as one set of arrays."""
    own = dict(arrays)
    inner = {each.name: own.pop(each.name) for each in fields(prices)}
    return Offers.from_own_arrays(prices.from_arrays(inner), own)


KINDS: dict[str, Callable[[Arrays], Control]] = {
    **{control.kind: control.from_arrays for control in _STANDALONE},
    **{wrapper.kind: partial(_load_wrapper, wrapper) for wrapper in _WRAPPERS},
    "flat_offers": partial(_load_merged_offers, FlatPrices),
    "table_offers": partial(_load_merged_offers, PriceTables),
    "network_offers": partial(_load_merged_offers, NetworkValues),
}
