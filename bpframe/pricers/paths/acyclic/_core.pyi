from bpframe.pricers.paths.acyclic._open_graph import OpenGraph

class Core:
    def __init__(self, whole: OpenGraph) -> None: ...
