"""Playing booking horizons through, to see what methods earn."""
