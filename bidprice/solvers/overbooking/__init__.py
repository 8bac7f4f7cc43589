"""The programs of no-shows: which requests to accept, and who is denied boarding."""
