"""What the parts may see of a node."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from bpframe.model.column import Column
from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.model.formulation import Formulation
from bpframe.model.master import Master
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run


@dataclass(slots=True)
class NodeContext:
    """A bounded node, as branching rules, heuristics and separators see it.

    Attributes
    ----------
    number
        Counts the nodes that reached this point, from 1.
    parent_bound
        The bound of the parent's relaxation, in the problem's own sense.
    branch
        The decisions that lead from the parent to this node.
    tolerance
        Rules take a value this near a whole number for whole. It falls if the node will not close.
    """

    run: Run
    master: Master
    domain: Domain
    relaxation: Relaxation
    depth: int
    number: int
    parent_bound: float | None = None
    branch: tuple[Decision, ...] = ()
    tolerance: float = INTEGRALITY_TOLERANCE

    @property
    def problem(self) -> Formulation:
        """The problem being solved."""
        return self.run.problem

    def columns(self) -> Sequence[Column]:
        """The columns that the master has at hand, from this node and others."""
        return self.master.columns()

    def submit(self, solution: Any) -> bool:
        """Offer a `Selection`, or a solution of the problem's own type; True if it is the best.

        An infeasible one raises `InvalidSolutionError`.
        """
        return self.run.incumbent.offer(solution)

    def probe(self, decisions: Iterable[Decision], iterations: int | None = None) -> NodeContext:
        """Bound the child under further decisions, without adding it to the tree."""
        branch = tuple(decisions)
        domain = self.domain.child(branch)
        relaxation = self.master.solve(domain, self.relaxation, iterations)
        if relaxation.selection is not None:
            self.submit(relaxation.selection)
        depth, bound = self.depth + 1, self.relaxation.bound
        return NodeContext(
            self.run, self.master, domain, relaxation, depth, self.number, bound, branch
        )


def free_weights(node: NodeContext) -> dict[Column, float]:
    """The weight of each column in use, less the uses that are fixed already."""
    relaxation = node.relaxation
    free = dict(zip(relaxation.columns, relaxation.weights.tolist(), strict=True))
    for use in node.domain.fixed:
        free[use.column] -= use.times
    return free
