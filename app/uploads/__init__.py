"""Uploads: the snapshots and forecasts that callers post, as JSON or as files."""
