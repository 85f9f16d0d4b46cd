"""The simplex method with an explicit inverse, for LPs of a few hundred rows."""
