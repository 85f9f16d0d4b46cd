"""The 0-1 and bounded knapsack problems."""
