from bpframe.pricers.paths.acyclic._block import BlockSweeps

class Tolls:
    def __init__(self, sweeps: BlockSweeps) -> None: ...
