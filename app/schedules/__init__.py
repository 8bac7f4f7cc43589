"""Schedules: re-optimising a network at set times."""
