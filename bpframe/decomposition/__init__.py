"""Dantzig-Wolfe decomposition of a user's MIP.

`detection` or `files` give a `Layout`. It becomes a problem in `compiled` where its blocks are
knapsacks over items, and in `general` otherwise. `auto` runs that problem beside SCIP.
"""
