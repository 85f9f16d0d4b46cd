"""The size of a problem's costs."""

import numpy as np

from bpframe.model.arrays import Floats

#: A cost of this many times a row's usual least one only stands for a ban.
PROHIBITIVE_RATIO = 1e4


def typical_cost(costs: Floats) -> float:
    """The mean size of `costs[row, ...]`, leaving out zeros and prohibitive ones; else 0."""
    sizes = np.abs(costs)
    least = sizes.min(axis=tuple(range(1, sizes.ndim)), where=sizes > 0, initial=np.inf)
    least = np.sort(least[least < np.inf])
    if not least.size:
        return 0.0
    limit = PROHIBITIVE_RATIO * least[(len(least) - 1) // 2]
    return float(sizes.mean(where=(sizes > 0) & (sizes <= limit)))
