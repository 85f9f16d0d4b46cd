from collections.abc import Sequence

from bpframe.model.arrays import Floats
from bpframe.model.decisions import Constraint

class SideTerms:
    count: int
    def __init__(
        self, constraints: Sequence[Constraint], block_count: int, row_count: int
    ) -> None: ...
    def row_centres(self) -> Floats: ...
