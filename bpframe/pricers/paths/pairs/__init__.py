"""Paths on which a pickup and its delivery come together, and in order."""
