"""What generalized assignment with and without levels share."""
