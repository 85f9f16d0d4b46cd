from typing import Any

from numpy.typing import NDArray

from bpframe.problems.vrp._routes import Routes

class Inserter:
    def __init__(self, routes: Routes, neighbours: NDArray[Any]) -> None: ...
