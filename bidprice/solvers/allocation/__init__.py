"""The linear program that allocates seats to a known demand: whole, or only at its margin."""
