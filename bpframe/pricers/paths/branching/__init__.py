"""The branching rules that a `PathPricer` brings."""
