from bpframe.problems.vrp._routes import Routes
from bpframe.problems.vrp.layout import Layout

class Moves:
    def __init__(self, routes: Routes, layout: Layout, seed: int) -> None: ...
