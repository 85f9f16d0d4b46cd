"""Knapsacks with a leading item: penalized and ordered open-end."""
