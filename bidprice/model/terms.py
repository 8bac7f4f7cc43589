"""The terms on which products are sold, where they go beyond one fare at all times."""

from dataclasses import dataclass, field

import numpy as np

from bidprice.arrays import Floats
from bidprice.demand.day_points import DayPoints


@dataclass(frozen=True, eq=False)
class Terms:
    """Each field is empty unless some product has that term, so that the rest pay nothing for it.

    `bidprice.model.selling` reads them at a time.
    """

    #: Fares over equal parts of each product's time: a row a product, and a column a part.
    fare_parts: Floats = field(default_factory=lambda: np.empty((0, 0)))
    #: Fares that each hold from so many days before departure.
    fare_points: DayPoints = field(default_factory=DayPoints)
    #: The probability that a reservation still held so many days before departure is used. It
    #: never falls as departure nears, and it rises only as others cancel.
    show_up_points: DayPoints = field(default_factory=DayPoints)
    #: By product, the share of the fare returned on a cancellation or no-show.
    refunds: Floats = field(default_factory=lambda: np.empty(0))
    #: By product, a row of the min and max days before departure at which it is on sale.
    windows: Floats = field(default_factory=lambda: np.empty((0, 2)))

    @property
    def has_varying_fares(self) -> bool:
        return bool(self.fare_parts.size or self.fare_points)

    def __bool__(self) -> bool:
        return bool(
            self.has_varying_fares or self.show_up_points or self.refunds.size or self.windows.size
        )
