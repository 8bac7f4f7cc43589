"""No-shows: who holds seats, how far a leg may be oversold, and who is denied boarding."""
