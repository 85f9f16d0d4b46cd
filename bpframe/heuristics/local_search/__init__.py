"""Compiled moves for assigning items to agents or sites, and a loop for simulated annealing."""
