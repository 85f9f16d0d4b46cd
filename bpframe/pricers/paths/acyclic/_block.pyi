from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Indices
from bpframe.pricers.paths.acyclic._best_first import BestFirst
from bpframe.pricers.paths.acyclic._open_graph import OpenGraph

class BlockSweeps:
    graph: OpenGraph
    heeded: tuple[int, ...]
    bound: float
    cost: float
    is_exact: bool
    length: int
    def __init__(self, graph: OpenGraph, search: BestFirst) -> None: ...
    def heed(self, dimensions: tuple[int, ...]) -> None: ...
    def varied_paths(
        self, threshold: float, most: int, most_work: float, deadline: Deadline
    ) -> list[Indices]: ...
    def paths_within(
        self, threshold: float, most: int, deadline: Deadline
    ) -> tuple[Indices, Indices, Floats, bool]: ...
    def arcs_within(self, threshold: float) -> Indices: ...
