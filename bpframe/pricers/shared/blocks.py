"""What the pricers of plain and of multiple-choice knapsacks share."""

from __future__ import annotations

from abc import abstractmethod

from bpframe.model.arrays import Floats
from bpframe.model.display import counted, described
from bpframe.model.errors import InputError
from bpframe.model.hooks import is_current
from bpframe.model.run import Run
from bpframe.model.workspace import per_solve
from bpframe.pricers.shared.compiled import CompiledPricer, checked_costs
from bpframe.pricers.shared.guide import Guide, guide_for
from bpframe.pricers.shared.listing import KnapsackArrays
from bpframe.pricers.shared.tables import Tables


class KnapsackBlocks(Tables, CompiledPricer):
    """Guides the ascent by the linear relaxation, where the problem is an assignment."""

    _TABLES = "weights", "capacities", "costs", "setup_costs", "required_rows", "copies", "usable"

    def __repr__(self) -> str:
        if not self._is_constructed():
            return super().__repr__()
        blocks, rows = vars(self)["weights"].shape[:2]
        return described(self, counted(blocks, "block"), counted(rows, "row"))

    def _is_constructed(self) -> bool:
        # A pricer with levels notes `_too_heavy` last, and one without sets `side_constraints`.
        return not vars(self).keys().isdisjoint(["_too_heavy", "side_constraints"])

    @per_solve
    def _guide(self) -> Guide | None:
        return None

    @abstractmethod
    def _knapsacks(self) -> KnapsackArrays: ...

    @abstractmethod
    def _rough_duals(self, maximize: bool) -> Floats: ...

    def begin(self, run: Run) -> None:
        knapsacks = self._knapsacks()
        self._check_shape(run, *knapsacks.costs.shape[:2])
        checked_costs("costs", knapsacks.costs.sum() + knapsacks.setup_costs.sum(), ())
        if knapsacks.required_rows.max(initial=-1) >= len(run.problem.rows):
            raise InputError("required_rows must be -1 or indices of the rows")
        if knapsacks.weights.min(initial=0) < 0 or knapsacks.capacities.min(initial=0) < 0:
            raise InputError("weights and capacities must be numbers from 0 up")
        self._guide = guide_for(knapsacks, run)

    def _guesses_closely(self) -> bool:
        return self._guide is not None and is_current(self, "_guesses_closely", "initial_duals")

    def row_sizes(self) -> Floats | None:
        return None if self._guide is None else self._guide.sizes

    def initial_duals(self, maximize: bool) -> Floats:
        return self._rough_duals(maximize) if self._guide is None else self._guide.duals
