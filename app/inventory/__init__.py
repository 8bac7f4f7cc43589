"""Inventory: the capacity and the seats booked on each leg, as they are now."""
