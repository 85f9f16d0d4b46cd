from bpframe.masters.generation._limits import Limits
from bpframe.masters.generation._pool import Pool
from bpframe.masters.generation.scales import Scales
from bpframe.masters.generation.variables import VariableTable
from bpframe.model._deadline import Deadline
from bpframe.model._kernels import BoundKernel
from bpframe.model.arrays import Floats

FAR: float

class DualBound:
    likely_upper: Floats
    cost_weight: float
    def __init__(
        self, kernel: BoundKernel, pool: Pool, variables: VariableTable, scales: Scales
    ) -> None: ...
    def move_to(self, limits: Limits, deadline: Deadline) -> None: ...
    def observe(self, uses: Floats, variables: Floats) -> None: ...
    def merit(self, duals: Floats, values: Floats, terms: Floats) -> float: ...
    def score(self, duals: Floats, values: Floats) -> float: ...
    def shrunk(
        self, duals: Floats, values: Floats, terms: Floats, least_costs: Floats | None
    ) -> tuple[float, float]: ...
