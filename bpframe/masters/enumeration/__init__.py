"""Bounds from a list of every column within the gap, strengthened by subset-row cuts."""
