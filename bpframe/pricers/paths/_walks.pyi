from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column import Column

def flatten(columns: Sequence[Column]) -> tuple[Indices, Indices]: ...
def peel(count: int, tails: Indices, heads: Indices) -> Indices: ...
def nearest_pairs(
    firsts: Indices, seconds: Indices, costs: Floats, most: int
) -> tuple[Indices, Indices]: ...
def broken_resources(starts: Indices, arcs: Indices, windows: Floats) -> Indices: ...
def final_levels(
    starts: Indices, arcs: Indices, paths: Indices, windows: Floats, offset: int
) -> Floats: ...
def durations(starts: Indices, arcs: Indices, windows: Floats, latest_start: float) -> Floats: ...
def have_cycles(starts: Indices, arcs: Indices, items: Indices) -> Flags: ...
def choose_varied(
    starts: Indices,
    arcs: Indices,
    usable: NDArray[np.uint8],
    keys: NDArray[np.uint64],
    heads: Indices,
    vertex_count: int,
    most: int,
    crowd: float,
) -> Indices: ...
def row_entries(
    starts: Indices, arcs: Indices, paths: Indices, cover: Any
) -> tuple[Indices, Indices, Floats]: ...
def totals(starts: Indices, arcs: Indices, paths: Indices, values: Floats) -> Floats: ...
def arc_keys(starts: Indices, arcs: Indices, paths: Indices) -> list[bytes]: ...
def named_paths(
    starts: Indices,
    arcs: Indices,
    paths: Indices,
    blocks: Indices,
    offsets: list[int],
    graphs: Sequence[Any],
) -> list[tuple[tuple[Hashable, ...], tuple[int, ...]]]: ...
