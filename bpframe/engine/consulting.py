"""Shows the user's separators an LP's solution, where ascent has only an estimate."""

from __future__ import annotations

from dataclasses import replace

from bpframe.model.budget import Budget
from bpframe.model.context import NodeContext

#: While the separators have found nothing, the LPs that are solved for them get this share.
SHARE = 0.1


class Consultation:
    """Solves an LP at the root and then now and then, or at every node once they have cut."""

    def __init__(self) -> None:
        self._budget = Budget(SHARE, allowance=0.0)
        self.has_cut = False

    def view(self, node: NodeContext) -> NodeContext | None:
        """The node with a fractional solution, or None if it is not their turn."""
        run = node.run
        if node.relaxation.value is not None:
            return node
        if not (self.has_cut or self._budget.has_room(run)):
            return None
        with self._budget.spending(run), run.statistics.timing("master"):
            relaxation = node.master.refine(node.domain.child(), node.relaxation)
        if relaxation is not None and relaxation.selection is not None:
            node.submit(relaxation.selection)
        if relaxation is None or relaxation.value is None or run.prunes(relaxation.bound):
            # Without an LP's solution they still get the estimate.
            return node
        return replace(node, relaxation=relaxation)
