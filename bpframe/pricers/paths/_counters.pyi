from typing import Any

from bpframe.model.arrays import Floats, Indices

class Counters:
    def __init__(
        self, cuts: list[Any], penalties: Floats, row_starts: Indices, rows: Indices, row_count: int
    ) -> None: ...
