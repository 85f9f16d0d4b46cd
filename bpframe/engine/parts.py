"""The parts that one search runs with."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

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
