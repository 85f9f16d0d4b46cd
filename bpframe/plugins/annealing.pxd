# What a plugin's own `Moves` cimport. Unlike the other interfaces, this one is installed.

from bpframe.heuristics.local_search._annealing cimport (
    BLIND,
    FORCED,
    USUAL,
    Moves,
    Score,
    below,
    uniform,
)
