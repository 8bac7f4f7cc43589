"""A network's overrides as they bear on requests."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from math import inf, prod

import numpy as np

from app.overrides.models import Kind, Override, OverrideNote
from bidprice.arrays import Bools, Floats, Ints
from bidprice.controls.base import Control
from bidprice.controls.overridden import Adjustment, overridden
from bidprice.model.network import Network

#: Multipliers on one leg compound. The cap keeps the product of many from overflowing.
_MAX_COMBINED_MULTIPLIER = 1e9
_NOTE_FIELDS = set(OverrideNote.__annotations__)


class ActiveOverrides:
    """A network's active overrides, indexed by leg and by product.

    One that names a leg or product which the network lacks waits until the network has it again.
    """

    def __init__(self, overrides: Sequence[Override], network: Network) -> None:
        self._overrides = overrides
        self._network = network
        self._first_expiry = min((each.expires_at for each in overrides), default=None)
        self._on_leg: dict[int, list[OverrideNote]] = {}
        self._on_product: dict[int, list[OverrideNote]] = {}
        for each in overrides:
            note: OverrideNote = each.model_dump(include=_NOTE_FIELDS)  # type: ignore[assignment]
            if each.leg in network.leg_index:
                self._on_leg.setdefault(network.leg_index[each.leg], []).append(note)
            elif each.product in network.product_index:
                self._on_product.setdefault(network.product_index[each.product], []).append(note)
        self._adjustments = {leg: _combined(notes) for leg, notes in self._on_leg.items()}
        self._successor: ActiveOverrides | None = None

    def at(self, now: datetime) -> "ActiveOverrides | None":
        """The overrides that have not expired by `now`, or None. Expiry needs no database."""
        if self._first_expiry is None:
            return None
        if now < self._first_expiry:
            return self
        current = self._successor
        if current is None or (current._first_expiry and current._first_expiry <= now):
            unexpired = [each for each in self._overrides if each.expires_at > now]
            current = ActiveOverrides(unexpired, self._network)
            self._successor = current
        return current.at(now)

    def over(self, control: Control) -> Control:
        """The control with these overrides applied."""
        return overridden(control, self._adjustments, self._on_product.keys())

    def notes(self, legs: Sequence[int], product: int | None = None) -> list[OverrideNote]:
        """The overrides that apply to a request: its product's first, then its legs'."""
        own = [] if product is None else self._on_product.get(product, [])
        return [*own, *(note for leg in legs for note in self._on_leg.get(leg, ()))]

    def bear_on(self, products: Ints) -> Bools:
        """For each product, whether an override applies to it or to one of its legs."""
        by_leg = self._network.paths.take(products).total(self._marked_legs) > 0
        return np.logical_or(by_leg, np.isin(products, list(self._on_product)))

    @cached_property
    def _marked_legs(self) -> Floats:
        """By leg, 1 if it has an override and 0 if not."""
        legs = np.arange(len(self._network.leg_ids))
        return np.isin(legs, list(self._on_leg)).astype(np.float64)


def _combined(notes: Sequence[OverrideNote]) -> Adjustment:
    """One leg's overrides as one: multipliers compound, and the tightest limits hold.

    Multipliers of 2 and 1.5 make 3, floors of 80 and 100 make 100, and ceilings of 200 and 300 make
    200.
    """

    def values(kind: Kind) -> list[float]:
        return [note["value"] or 0.0 for note in notes if note["kind"] == kind]

    return Adjustment(
        min(prod(values("multiplier")), _MAX_COMBINED_MULTIPLIER),
        max(values("floor"), default=0.0),
        min(values("ceiling"), default=inf),
    )
