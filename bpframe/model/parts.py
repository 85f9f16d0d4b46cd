"""The interfaces of branching rules, heuristics and separators."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from bpframe.model.context import NodeContext
from bpframe.model.decisions import Constraint, Decision
from bpframe.model.formulation import Formulation
from bpframe.model.run import Run


class Complaint(NamedTuple):
    """Why a rule has to leave a part of a problem alone, and whether that is all of it."""

    text: str
    is_idle: bool


class BranchingRule(ABC):
    """Splits a node.

    Attributes
    ----------
    decisions
        The kinds of decision that it takes. Pricers that do not enforce them are refused.
    keeps_every_solution
        Whether its children hold every solution of the node, and not just an optimal one. A search
        for several solutions needs that.
    """

    decisions: tuple[type[Decision], ...] = ()
    keeps_every_solution: bool = False

    @abstractmethod
    def branch(self, node: NodeContext) -> Iterable[Decision | Sequence[Decision]] | None:
        """One decision, or several, for each child; the most promising child first.

        Together the children must keep an optimal solution of the node. No children passes the
        node on to the next rule.
        """

    def assume(self, run: Run) -> None:  # noqa: B027
        """Enter into `run.assumptions` what it needs of every column."""

    def _complaint(self, problem: Formulation) -> Complaint | None:
        return None


class Heuristic(ABC):
    """Looks for solutions and hands them to `node.submit`."""

    #: Whether it is also asked between the rounds of cuts at a node.
    during_cuts: bool = False

    @abstractmethod
    def run(self, node: NodeContext) -> None:
        """Search from a node's relaxation."""

    def is_due(self, node: NodeContext) -> bool:
        """Whether to run at this node: by default at the 1st, 2nd, 4th, 8th and so on."""
        return node.number & (node.number - 1) == 0

    def while_generating(self, run: Run, node: Callable[[], NodeContext]) -> None:  # noqa: B027
        """Called between the root's rounds. `node()` is its state so far; do not probe it."""

    def first_solutions(self, run: Run) -> Iterable[Any]:
        """Solutions from the data alone, before any bound is computed."""
        return ()

    def mend_warm_start(self, node: NodeContext) -> bool:
        """Under `warm`, search from a relaxation of the old duals and what is left of the solution.

        Says whether it has tried.
        """
        return False

    def _share_with(self, workers: int) -> None:  # noqa: B027
        """Called in each of several workers, whose efforts add up."""


class Separator(ABC):
    """Finds cuts, which then hold in the node's subtree.

    Attributes
    ----------
    decisions
        The kinds of constraint that it returns. Pricers that do not enforce them are refused.
    rounds
        How often it is asked at one node.
    deferred
        Whether it is only asked in rounds where the others have found nothing.
    """

    decisions: tuple[type[Decision], ...] = ()
    rounds: int = 20
    deferred: bool = False

    @abstractmethod
    def separate(self, node: NodeContext) -> Iterable[Constraint] | None:
        """Valid constraints that the node's fractional solution violates."""
