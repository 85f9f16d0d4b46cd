"""Column generation: the loop and its parts."""
