"""Serving the dashboard: configuration, guards and entry points."""
