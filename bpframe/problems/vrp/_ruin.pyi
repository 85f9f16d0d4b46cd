from collections.abc import Sequence

from bpframe.plugins import Moves
from bpframe.problems.vrp._routes import Routes
from bpframe.problems.vrp.layout import Layout

class Ruin(Moves):
    def __init__(self, routes: Routes, layout: Layout, seed: int) -> None: ...
    def focus(self, places: Sequence[int]) -> None: ...
