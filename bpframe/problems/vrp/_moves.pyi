from bpframe.problems.vrp._ruin import Ruin

class RouteMoves(Ruin):
    def best_routes(self) -> list[tuple[int, tuple[int, ...]]]: ...
