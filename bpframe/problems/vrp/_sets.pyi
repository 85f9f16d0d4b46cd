from typing import Any

from numpy.typing import NDArray

class SetFinder:
    def __init__(self, flows: NDArray[Any], sizes: NDArray[Any]) -> None: ...
    def grow(
        self, seed: int, appetite: float, least_violation: float
    ) -> list[tuple[float, int, bytes]]: ...
