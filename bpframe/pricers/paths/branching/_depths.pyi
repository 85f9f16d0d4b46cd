from numpy.typing import ArrayLike

from bpframe.model.arrays import Indices

def depths(tails: Indices, heads: Indices, origins: ArrayLike, count: int) -> Indices: ...
