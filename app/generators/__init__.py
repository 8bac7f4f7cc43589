"""Made-up networks, for trying things out and for measuring. The same seed gives the same one."""
