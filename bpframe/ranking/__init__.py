"""The search for the k best solutions: which parts may stay, and how a whole node is split."""
