"""The interface of masters."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.model.selection import Selection


class Master(ABC):
    """Bounds the nodes of one search.

    `Problem.master` is a subclass or any callable that takes the `Run` and returns a master.
    """

    #: Whether a tight cutoff speeds it up so much that rising-cutoff passes pay.
    prefers_passes: bool = False
    #: Whether its relaxations have columns, so that the pricer's own separators are added.
    takes_cuts: bool = False
    #: Whether it bounds most nodes by ascent, and solves an LP only when asked to `refine`.
    gives_estimates: bool = False

    def __init__(self, run: Run) -> None:
        self.run = run

    @abstractmethod
    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        """Bound a node, starting from the duals of `start`, its parent's relaxation.

        It may stop once `run.prunes(bound)`, after `iterations` rounds of pricing or at the
        deadline, and may remove from `domain` whatever would be pruned.
        """

    def refine(self, domain: Domain, relaxation: Relaxation) -> Relaxation | None:
        """A converged relaxation for a node on which the rules could not branch, or None."""
        return None

    def tighten(self, domain: Domain, relaxation: Relaxation, attempt: int) -> Relaxation | None:
        """A more precise relaxation of a node that will neither close nor split, or None.

        It is asked with `attempt` from 1 up, until that helps or it has no more to try.
        """
        return None

    def holds(self, domain: Domain, selection: Selection) -> bool:
        """For `check`: whether a solution meets the decisions that only this master can read."""
        return True

    def extend_rules(self, rules: list[Any]) -> list[Any]:
        """The search's branching rules, with any that this master needs to go on from a node."""
        return rules

    def would_settle(self, uses: Floats) -> bool:
        """Whether it would settle a node by itself, once the blocks are fixed at these uses."""
        return False

    def add_columns(self, columns: Iterable[Column]) -> None:  # noqa: B027
        """Take note of columns, such as those of a new incumbent."""

    def columns(self) -> Sequence[Column]:
        """The columns at hand."""
        return ()

    def _estimate_gain(self, domain: Domain, decision: Decision) -> float | None:
        """About how much a decision worsens the node just solved, if that needs no probe."""
        return None

    def _expect_close_duals(self, has_columns: bool) -> None:  # noqa: B027
        """The pricer's guess is near the root's duals, and its columns may be at hand too."""

    def trim(self) -> None:  # noqa: B027
        """Give back memory."""
