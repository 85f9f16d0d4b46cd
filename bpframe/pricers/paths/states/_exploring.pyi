from array import array
from collections.abc import Callable, Hashable, Iterable
from typing import Any, final

from bpframe.model.arrays import Flags, Indices
from bpframe.pricers.paths.incidence import RowSpec

@final
class Step:
    def __init__(
        self,
        state: Hashable,
        cost: float = 0,
        rows: RowSpec = None,
        uses: Iterable[float] | float = (),
        label: Any = None,
    ) -> None: ...
    @property
    def state(self) -> Any: ...
    @property
    def cost(self) -> float: ...
    @property
    def rows(self) -> RowSpec: ...
    @property
    def uses(self) -> Iterable[float] | float: ...
    @property
    def label(self) -> Any: ...

@final
class Explorer:
    states: list[Hashable]
    labels: list[Any]
    tails: array[int]
    heads: array[int]
    costs: array[float]
    lines: array[int]
    rows: array[int]
    values: array[float]
    users: array[int]
    amounts: array[float]
    width: int
    done: int
    def __init__(
        self, start: Hashable, steps: Callable[[Any], Iterable[Step]], width: int, largest: float
    ) -> None: ...
    def advance(self, pause: int, state_limit: int, step_limit: int) -> bool: ...

def leading_to(end: int, count: int, tails: Indices, heads: Indices) -> Flags: ...
