from bpframe.model.arrays import Floats, Indices
from bpframe.pricers.paths.pairs.layout import PairLayout

class States:
    def __init__(
        self,
        layout: PairLayout,
        originals: Indices,
        pairs: Indices,
        ends: tuple[int, int],
        windows: Floats,
        gaps: Floats | None,
        loads: Floats,
        rooms: Floats,
        margin: float,
    ) -> None: ...
