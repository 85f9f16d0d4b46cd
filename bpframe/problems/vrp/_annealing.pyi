from typing import Any

from numpy.typing import NDArray

from bpframe.problems.vrp._routes import Routes

class Annealing:
    best_cost: float
    def __init__(
        self, routes: Routes, neighbours: NDArray[Any], seed: int, unit: float, most: float
    ) -> None: ...
    def run(self, rounds: int, first_temperature: float, last_temperature: float) -> None: ...
    def best_routes(self) -> list[tuple[int, list[int]]] | None: ...
