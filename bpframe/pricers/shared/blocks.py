"""What the pricers of plain and of multiple-choice knapsacks share."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property

from bpframe.model.arrays import Floats
from bpframe.model.run import Run
from bpframe.pricers.shared.compiled import CompiledPricer
from bpframe.pricers.shared.guide import Guide, guide_for
from bpframe.pricers.shared.listing import KnapsackArrays


class KnapsackBlocks(CompiledPricer):
    """Guides the ascent by the linear relaxation, where the problem is an assignment."""

    @cached_property
    def _guide(self) -> Guide | None:
        """That of the present search. Checkpoints do not take a cached property for data."""
        return None

    @abstractmethod
    def _knapsacks(self) -> KnapsackArrays: ...

    @abstractmethod
    def _rough_duals(self, maximize: bool) -> Floats: ...

    def begin(self, run: Run) -> None:
        self._guide = guide_for(self._knapsacks(), run)

    @property
    def _guesses_closely(self) -> bool:
        return self._guide is not None

    def row_sizes(self) -> Floats | None:
        return None if self._guide is None else self._guide.sizes

    def initial_duals(self, maximize: bool) -> Floats:
        return self._rough_duals(maximize) if self._guide is None else self._guide.duals
