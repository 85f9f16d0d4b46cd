from bpframe.pricers.paths.acyclic._sweeps import Sweeper

class BestFirst:
    def __init__(self, sweeper: Sweeper) -> None: ...
