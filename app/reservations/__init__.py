"""Reservations: from an export with a row for each, to a problem and to a backtest."""
