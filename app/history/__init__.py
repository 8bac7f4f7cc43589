"""History: every bid price that a run has computed, whether or not it was ever served."""
