"""The race between a decomposition and SCIP on the whole model."""
