from bpframe.pricers.paths.graph import PathGraph

class Tallies:
    count: int
    weight: float
    def __init__(self, graph: PathGraph, offset: int) -> None: ...
