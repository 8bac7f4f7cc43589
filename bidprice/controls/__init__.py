"""Controls: what a run leaves behind to accept or refuse requests."""
