"""Dynamic programs: the grids that they run on, and their numba kernels."""
