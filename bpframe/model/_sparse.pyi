from collections.abc import Iterable, Mapping

from bpframe.model.arrays import Floats, Indices

def sorted_entries(rows: Iterable[int] | Mapping[int, float]) -> tuple[Indices, Floats]: ...
def dots(
    starts: Indices, rows: Indices, coefficients: Floats, vector: Floats, absolute: bool = False
) -> Floats: ...
