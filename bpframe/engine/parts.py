"""The parts that one search runs with."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bpframe.model.errors import RefusedSolutionError
from bpframe.model.master import Master
from bpframe.model.parts import BranchingRule, Heuristic, Separator
from bpframe.model.relaxation import Relaxation


@dataclass
class Parts:
    """A problem's parts with every default filled in.

    Attributes
    ----------
    last_rules
        Rules for a converged relaxation on which the others have passed.
    complaint
        Why a rule that the user named leaves some rows alone, if it does.
    before_branching
        Called once, before the rules are first asked.
    users
        Those of the rules, heuristics and separators that the user has named.
    leading_rules
        The user's rules that stand before the default ones. They are asked first at the root, since
        a compiled search may end all that lies below it.
    audit_end
        Called with the merit that the search has proven.
    advice
        What to do about a fractional solution that no rule can split.
    """

    master: Master
    rules: Sequence[BranchingRule]
    heuristics: Sequence[Heuristic]
    separators: Sequence[Separator]
    last_rules: Sequence[BranchingRule] = ()
    complaint: str | None = None
    before_branching: Callable[[Relaxation], None] | None = None
    advice: str = "add one that can"
    users: Sequence[object] = ()
    leading_rules: Sequence[BranchingRule] = ()
    audit_end: Callable[[float], None] = lambda merit: None

    def is_users(self, part: object) -> bool:
        """Whether the user has named a part."""
        return any(part is each for each in self.users)

    def excuse(self, heuristic: Heuristic, error: RefusedSolutionError) -> None:
        """Pass over a default heuristic that missed a rule of the user's. Any other is named."""
        if self.is_users(heuristic) or not self.master.run.incumbent.check.has_further_rules:
            name = type(heuristic).__name__
            raise RefusedSolutionError(f"a solution of heuristic {name} is refused: {error}")
