"""Subproblems that are MIPs, and the solvers that take them, from a table of points to SCIP."""
