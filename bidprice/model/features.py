"""What a problem may have beyond independent customers who all show up and pay one fare."""

from enum import StrEnum


class Feature(StrEnum):
    """Something that a method must be made for. Its value names it in messages."""

    NO_SHOWS = "no-shows (show_up below 1)"
    CANCELLATIONS = "cancellations (show_up by days before departure)"
    REFUNDS = "refunds"
    VARYING_FARES = "fares that vary in time"
    WINDOWS = "selling windows (min_advance_days, max_advance_days)"
    SEGMENTS = "customer choice (segments)"
    SELL_UP = "sell-up (frat5)"
    BUY_DOWN = "fare_families"
