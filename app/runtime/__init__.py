"""What any process needs while it runs: logs, metrics, the clock, periodic work and a memo."""
