from collections.abc import Iterable

from bpframe.problems.vrp.layout import Layout

class Routes:
    def __init__(self, layout: Layout, most_routes: int) -> None: ...
    def add(self, kind: int, places: Iterable[int]) -> None: ...
