"""Runs: the jobs that optimise a network, and the choice of which one is served."""
