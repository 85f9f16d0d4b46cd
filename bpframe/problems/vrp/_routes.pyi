from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import NDArray

class Routes:
    def __init__(
        self,
        distances: NDArray[Any],
        times: NDArray[Any],
        demands: NDArray[Any],
        ready: NDArray[Any],
        due: NDArray[Any],
        penalties: NDArray[Any],
        kinds: Sequence[tuple[int, int, float, float, float]],
        depot_count: int,
        most_routes: int,
    ) -> None: ...
    def add(self, kind: int, places: Iterable[int]) -> None: ...
    def listed(self) -> list[tuple[int, list[int]]]: ...
