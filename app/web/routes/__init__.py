"""The routes, each a few lines around a call of the service."""
