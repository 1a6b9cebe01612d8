"""Placement by topological observability."""
