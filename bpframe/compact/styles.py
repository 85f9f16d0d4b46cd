"""How SCIP is set up for each kind of subproblem."""

from __future__ import annotations

from enum import Enum, auto
from typing import Any

from bpframe.model.scip import set_effort

#: Branch-and-cut separates at every depth that is a multiple of this.
CUT_FREQUENCY = 2

#: After the exact cuts, SCIP's own cuts and restarts add little. The LPs are dense, which makes
#: full strong branching cost more than it saves.
AFTER_CUTS = {
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/inititer": 20,
    "presolving/maxrestarts": 0,
}
#: One round at a node, and a few at the root, whose cuts come from before the fixing.
IN_TREE = {"separating/maxrounds": 1, "separating/maxroundsroot": 5}


class Style(Enum):
    """SCIP's defaults; branching after root cuts; with cuts in the tree too; only sites whole."""

    PLAIN = auto()
    BRANCH = auto()
    BRANCH_AND_CUT = auto()
    SITES_ONLY = auto()


def apply_style(scip: Any, style: Style) -> None:
    """Set a model's parameters."""
    if style is Style.PLAIN:
        return
    set_effort(scip, separating="off")
    scip.setParams(AFTER_CUTS)
    if style is Style.BRANCH_AND_CUT:
        scip.setParams(IN_TREE)
    if style is Style.SITES_ONLY:
        set_effort(scip, heuristics="off", presolve="fast")
