"""Ends a subtree in one compiled search, where few columns lie within its gap."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from bpframe.masters.enumeration._search import MOST_FREE_ROWS
from bpframe.masters.enumeration.columns import ListedColumns
from bpframe.masters.enumeration.controller import Threshold
from bpframe.masters.enumeration.search import list_search
from bpframe.model.arrays import Floats
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Assign, Decision, Forbid
from bpframe.model.domain import Domain
from bpframe.model.parts import BranchingRule
from bpframe.model.run import Run

#: A step over a longer list costs more than pricing does.
MOST_COLUMNS = 20_000
#: After this much work the search hands its open nodes to the tree, so that others get a turn.
MOST_WORK = 2.5e8
#: Steps aim this share of a cost step, or of a fifth of the gap, beyond the cutoff.
OVERSHOOT = 0.1
#: The limit on a node's free pairs is this share of the pairs of a list that was too long, or
#: of one that was short. It grows by the last factor with each node that it turns away.
AFTER_LONG, AFTER_SHORT, DRIFT = 0.85, 1.1, 1.01


class Exhaustion(BranchingRule):
    """Guesses from the number of a node's free pairs whether its list is short enough.

    As a rule, it makes the open nodes of a search that has used up its turn the children.
    """

    decisions = (Assign, Forbid)

    def __init__(self, run: Run) -> None:
        self._run = run
        self._pairs, self._threshold = 0, Threshold(AFTER_LONG)
        self._stopped_at: Domain | None = None
        self._path: list[Assign | Forbid] = []

    def room_for(self, domain: Domain) -> int:
        """The most columns that are worth listing at a node; 0 if it should not be tried."""
        # The search knows neither block sums nor a bound that couples the blocks.
        is_coupled = (
            domain.constraints and domain.block_sums
        ) or self._run.problem.bound.exceeds_lp
        if is_coupled and not np.array_equal(domain.block_lower, domain.block_upper):
            return 0
        free = np.count_nonzero(domain.allowed & (domain.owner < 0), axis=1)
        if free.max(initial=0) > MOST_FREE_ROWS:
            return 0
        self._pairs = int(free.sum())
        if not self._threshold.admits(self._pairs - 1):
            self._threshold.relax(DRIFT)
            return 0
        return MOST_COLUMNS

    def note_overflow(self) -> None:
        """The last node had too many columns."""
        self._threshold.note_overflow(self._pairs)

    def search(
        self,
        columns: ListedColumns,
        domain: Domain,
        multipliers: Floats,
        centres: Floats,
        gap: float,
    ) -> bool:
        """Offer the solutions within the cutoff. True if none is left.

        The multipliers and the centres are as `list_search` takes them.
        """
        run, table = self._run, columns.table
        if 3 * len(table) < MOST_COLUMNS:
            self._threshold.admit_up_to(AFTER_SHORT * self._pairs)
        search, multipliers = list_search(run, table, domain, multipliers, centres)

        def offer(numbers: list[int]) -> float:
            listed = np.array([each for each in numbers if each < len(table)], np.int32)
            if (solution := run.form.solution(columns.pick(listed))) is not None:
                run.incumbent.offer(solution)
            return run.cutoff

        overshoot = OVERSHOOT * max(run.problem.cost_step, gap / 5)
        is_done = search.fits and search.run(
            multipliers, run.cutoff, overshoot, MOST_WORK, offer, run.deadline
        )
        run.work += search.work
        if not is_done:
            self._stopped_at, self._path = domain, _decisions(search.path(), run.form.assign)
        return is_done

    def branch(self, node: NodeContext) -> list[tuple[Decision, ...]]:
        return open_branches(self._path) if node.domain is self._stopped_at else []


def open_branches(path: Sequence[Assign | Forbid]) -> list[tuple[Decision, ...]]:
    """What a depth-first search has left: the path's end, and the other side of each `Assign`."""
    others = [
        (*path[:place], Forbid(each.row, (each.block,)))
        for place, each in enumerate(path)
        if isinstance(each, Assign)
    ]
    return [tuple(path), *reversed(others)] if path else []


def _decisions(
    path: list[list[int]], assign: Callable[[int, int], Assign]
) -> list[Assign | Forbid]:
    return [
        assign(row, block) if is_given else Forbid(row, (block,)) for row, block, is_given in path
    ]
