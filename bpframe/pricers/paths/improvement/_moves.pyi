from bpframe.heuristics.local_search._annealing import Moves
from bpframe.model._deadline import Deadline
from bpframe.pricers.paths.improvement._paths import Paths
from bpframe.pricers.paths.improvement.layout import Layout
from bpframe.pricers.paths.improvement.style import Style

class PathMoves(Moves):
    def __init__(
        self,
        paths: Paths,
        layout: Layout,
        style: Style,
        excess_price: float,
        seed: int,
        deadline: Deadline,
    ) -> None: ...
    def best_paths(self) -> list[tuple[int, list[int]]]: ...
