from bpframe.masters.solvers.dense._matrix import DenseMatrix
from bpframe.masters.solvers.dense._tableau import Tableau
from bpframe.masters.solvers.interface import LpStatus
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Flags, Floats

class DenseProgram(DenseMatrix):
    value: float
    primal: Floats
    duals: Floats
    pivots: int
    work: float
    def forget_basis(self) -> None: ...
    def get_basis(self) -> tuple[Flags, Floats]: ...
    def set_basis(self, rows: Flags, columns: Flags) -> None: ...
    def tableau(self) -> Tableau: ...
    def optimise(self, deadline: Deadline, is_steepest: bool) -> LpStatus: ...
