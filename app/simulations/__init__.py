"""Simulations: jobs that compare what methods would earn on the same simulated departures."""
