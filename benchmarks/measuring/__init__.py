"""Running the solves, and keeping their records."""
