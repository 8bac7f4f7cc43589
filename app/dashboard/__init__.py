"""The dashboard: its pages, as JavaScript modules, and the routes that serve them."""
