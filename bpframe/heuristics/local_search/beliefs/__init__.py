"""Beams over assignments, guided by belief propagation."""
