from bpframe.model.arrays import Floats, Indices

class Tableau:
    value: float
    work: float
    column_count: int
    def value_without(self, indices: Indices, pivots: int) -> float: ...
    def value_with_row(self, entries: Floats, lower: float, upper: float, pivots: int) -> float: ...
