"""The multiple-choice knapsack problem."""
