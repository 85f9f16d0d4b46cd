"""LP solvers behind one interface."""
