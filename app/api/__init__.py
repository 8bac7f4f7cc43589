"""The ASGI application: it gathers the subjects' routes, and adds middleware, errors and spec."""
