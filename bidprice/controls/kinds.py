"""The name under which each kind of control is stored. A released name never changes."""

from bidprice.controls.adjusted import AdjustedFares
from bidprice.controls.base import Control
from bidprice.controls.flat import FlatPrices
from bidprice.controls.nested import ItineraryLimits, VirtualNests
from bidprice.controls.offers import FlatOffers, NetworkOffers, TableOffers
from bidprice.controls.show_up import ShowUpPrices, ShowUpTables
from bidprice.controls.tables import NetworkValues, PriceTables
from bidprice.controls.timed import RandomAdmission, TimedPrices

KINDS: dict[str, type[Control]] = {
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
    "adjusted_fares": AdjustedFares,
}


def kind_of(control: Control) -> str:
    return next(name for name, kind in KINDS.items() if type(control) is kind)
