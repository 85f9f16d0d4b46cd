"""Subproblems that are PySCIPOpt models."""
