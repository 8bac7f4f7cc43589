"""Events: what has changed on a network, in order, for systems that keep a copy of it."""
