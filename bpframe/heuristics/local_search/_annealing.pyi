from bpframe.model._deadline import Deadline

class Moves:
    work: float
    excess_price: float
    def __init__(self, seed: int, excess_price: float, gap_price: float) -> None: ...

class Annealing:
    best_merit: float
    def __init__(
        self, moves: Moves, *, excess_share: float = 0.5, settles: bool = False
    ) -> None: ...
    def hold(self, work: float, temperature: float, deadline: Deadline | None = None) -> None: ...
    def run(
        self, work: float, first_rate: float, last_rate: float, floor: float, deadline: Deadline
    ) -> None: ...
