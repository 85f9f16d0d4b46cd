"""Pricing on acyclic graphs, by sweeps over dense tables."""
