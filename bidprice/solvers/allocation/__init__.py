"""The linear program that allocates seats to a known demand: in full, or only at its margin."""
