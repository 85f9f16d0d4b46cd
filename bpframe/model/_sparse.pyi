from collections.abc import Iterable, Mapping
from typing import Any

from bpframe.model.arrays import Flags, Floats, Indices

def sorted_entries(rows: Iterable[int] | Mapping[int, float]) -> tuple[Indices, Floats]: ...
def dots(
    starts: Indices, rows: Indices, coefficients: Floats, vector: Floats, absolute: bool = False
) -> Floats: ...
def gathered(columns: list[Any]) -> tuple[Indices, Indices, Floats, Indices, Floats, Flags]: ...
