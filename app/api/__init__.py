"""The routes. Each is a few lines that translate HTTP for a module of the service."""
