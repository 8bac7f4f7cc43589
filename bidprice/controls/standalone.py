"""The stored name of each control that wraps no other. A released name never changes.

A wrapper stores its inner control under one of these names. `kinds` adds the wrappers' own.
"""

from bidprice.controls.base import Control
from bidprice.controls.flat import FlatPrices
from bidprice.controls.nested import ItineraryLimits, VirtualNests
from bidprice.controls.offers import FlatOffers, NetworkOffers, TableOffers
from bidprice.controls.show_up import ShowUpPrices, ShowUpTables
from bidprice.controls.tables import NetworkValues, PriceTables
from bidprice.controls.timed import RandomAdmission, TimedPrices

STANDALONE_KINDS: dict[str, type[Control]] = {
    "flat": FlatPrices,
    "timed": TimedPrices,
    "admission": RandomAdmission,
    "tables": PriceTables,
    "show_up_prices": ShowUpPrices,
    "show_up_tables": ShowUpTables,
    "flat_offers": FlatOffers,
    "table_offers": TableOffers,
    "network_offers": NetworkOffers,
    "network_values": NetworkValues,
    "itinerary_limits": ItineraryLimits,
    "virtual_nests": VirtualNests,
}


def name_among(kinds: dict[str, type[Control]], control: Control) -> str:
    """The name of a control's own class, and not of one that it derives from."""
    return next(name for name, kind in kinds.items() if type(control) is kind)
