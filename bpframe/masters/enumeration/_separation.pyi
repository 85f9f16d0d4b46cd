from bpframe.model.arrays import Flags, Floats, Indices

class CutFinder:
    def __init__(
        self,
        positions: Indices,
        rows: Indices,
        weights: Floats,
        row_count: int,
        near: Flags | None = None,
    ) -> None: ...
    def find(
        self, denominator: int, most_rows: int, least_violation: float
    ) -> dict[tuple[tuple[int, int], ...], float]: ...
