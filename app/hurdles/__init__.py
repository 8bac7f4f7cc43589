"""Hurdles: a hotel's bid prices, and the restrictions that follow, as hotel systems take them."""
