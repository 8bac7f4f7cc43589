"""Looking after a running service: health checks, gauges and pruning."""
