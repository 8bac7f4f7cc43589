"""The service: routes, storage, file formats and commands."""
