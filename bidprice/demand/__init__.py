"""Forecasts of demand, and samples from them."""
