"""A network's overrides as they bear on requests."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from math import inf, prod

import numpy as np

from app.overrides.models import Kind, Override, OverrideNote
from bidprice.arrays import Bools, Floats, Ints
from bidprice.controls.base import Control
from bidprice.controls.overridden import Adjustment, Overridden
from bidprice.model.network import Network


class ActiveOverrides:
    """Those that name a leg or product which the network lacks wait until it has it again."""

    def __init__(self, overrides: Sequence[Override], network: Network) -> None:
        self._overrides, self._network = overrides, network
        self._first_expiry = min((each.expires_at for each in overrides), default=None)
        self._on_leg: dict[int, list[OverrideNote]] = {}
        self._on_product: dict[int, list[OverrideNote]] = {}
        for each in overrides:
            note: OverrideNote = each.model_dump(include={*OverrideNote.__annotations__})  # type: ignore[assignment]
            if each.leg in network.leg_index:
                self._on_leg.setdefault(network.leg_index[each.leg], []).append(note)
            elif each.product in network.product_index:
                self._on_product.setdefault(network.product_index[each.product], []).append(note)
        self._adjustments = {leg: _combined(notes) for leg, notes in self._on_leg.items()}
        self._successor: ActiveOverrides | None = None

    def at(self, now: datetime) -> "ActiveOverrides | None":
        """What is left at an instant, if anything is. Expiry needs no database."""
        if self._first_expiry is None:
            return None
        if now < self._first_expiry:
            return self
        current = self._successor
        if current is None or (current._first_expiry and current._first_expiry <= now):
            left = [each for each in self._overrides if each.expires_at > now]
            current = self._successor = ActiveOverrides(left, self._network)
        return current.at(now)

    def over(self, control: Control) -> Control:
        return Overridden(control, self._adjustments, self._on_product.keys())

    def notes(self, legs: Sequence[int], product: int | None = None) -> list[OverrideNote]:
        own = [] if product is None else self._on_product.get(product, [])
        return [*own, *(note for leg in legs for note in self._on_leg.get(leg, ()))]

    def bear_on(self, products: Ints) -> Bools:
        by_leg = self._network.paths.take(products).total(self._marked_legs) > 0
        return np.logical_or(by_leg, np.isin(products, list(self._on_product)))

    @cached_property
    def _marked_legs(self) -> Floats:
        return 1.0 * np.isin(np.arange(len(self._network.leg_ids)), list(self._on_leg))


def _combined(notes: Sequence[OverrideNote]) -> Adjustment:
    def values(kind: Kind) -> list[float]:
        return [note["value"] or 0.0 for note in notes if note["kind"] == kind]

    return Adjustment(
        min(prod(values("multiplier")), 1e9),
        max(values("floor"), default=0.0),
        min(values("ceiling"), default=inf),
    )
