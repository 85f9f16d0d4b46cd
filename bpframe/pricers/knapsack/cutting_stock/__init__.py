"""The parts that a knapsack pricer brings where its problem is cutting stock."""
