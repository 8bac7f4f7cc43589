"""Forecasting: estimating demand from a history of bookings."""
