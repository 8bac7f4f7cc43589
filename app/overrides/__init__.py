"""Overrides: an analyst's limits on a leg's price, or closure of a product, under any run."""
