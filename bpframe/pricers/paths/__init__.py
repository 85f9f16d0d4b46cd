"""Shortest paths with resources, as a pricer and as a function."""
