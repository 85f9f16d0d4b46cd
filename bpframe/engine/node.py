"""An open node of the search tree."""

from __future__ import annotations

from dataclasses import dataclass

from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.model.relaxation import Relaxation


@dataclass(slots=True)
class Node:
    """A node that waits to be solved. Siblings share their parent's domain and duals.

    Attributes
    ----------
    base, branch
        The parent's domain, and the decisions that lead from it to this node.
    merit
        A bound on the node in minimising form.
    start
        The parent's bound and duals, or None at the root.
    parent
        The parent's number in `Statistics.tree`.
    """

    base: Domain
    branch: tuple[Decision, ...]
    merit: float
    start: Relaxation | None
    depth: int = 0
    parent: int | None = None
