from bpframe.model.arrays import Floats, Indices
from bpframe.pricers.paths._counters import Counters
from bpframe.pricers.paths.arcs import Arcs
from bpframe.pricers.paths.pairs.layout import PairLayout

def find_detours(
    pairs: PairLayout,
    arcs: Arcs,
    between: Indices,
    ends: tuple[int, int],
    costs: Floats,
    counters: Counters,
    compared: int,
) -> Floats: ...
