"""Finds out why a problem that is proven infeasible has no solution."""
