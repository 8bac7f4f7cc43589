"""Measurements. Each module is a command that prints the figures quoted in the docs."""
