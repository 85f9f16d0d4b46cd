"""Column generation in compiled code, on a dense simplex."""
