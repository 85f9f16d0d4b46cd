from collections.abc import Callable, Iterable

from bpframe.model.arrays import Floats
from bpframe.pricers.paths.improvement.layout import Layout

class Paths:
    def __init__(
        self,
        layout: Layout,
        limits: Floats,
        most_paths: int,
        judge: Callable[[int, tuple[int, ...]], tuple[float, float]] | None,
    ) -> None: ...
    def add(self, block: int, rows: Iterable[int]) -> None: ...
    def listed(self) -> list[tuple[int, list[int]]]: ...
