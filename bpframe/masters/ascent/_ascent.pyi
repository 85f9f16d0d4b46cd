from bpframe.masters.ascent._function import DualFunction
from bpframe.model.arrays import Floats
from bpframe.model.column import Column

class Ascent:
    factor: float
    deflection: float
    growth: float
    shrinkage: float
    patience: int
    steps: int
    solution: list[Column] | None
    stationary: bool
    collected: list[Column] | None
    def __init__(self, function: DualFunction, ridge: Floats | None = None) -> None: ...
    def begin(self) -> None: ...
    def average(self) -> tuple[Floats, Floats]: ...
    def estimate(self) -> tuple[Floats, Floats]: ...
    def climb(
        self, multipliers: Floats, cutoff: float, target: float, reach: float, steps: int
    ) -> float: ...
