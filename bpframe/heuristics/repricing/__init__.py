"""Solutions from pricing one block at a time against all others."""
