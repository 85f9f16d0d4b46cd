"""Dynamic programming over the loads of blocks that are all in use."""
