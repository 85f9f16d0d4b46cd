"""Ruin and recreate on any path graph."""
