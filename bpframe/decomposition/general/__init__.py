"""Any decomposition: a column is a solution of its block, whatever that is."""
