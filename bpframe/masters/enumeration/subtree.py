"""Bounds the nodes below the one at which every column within the gap was listed."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bpframe.masters.enumeration.pairs import ListedPair
from bpframe.masters.enumeration.program import ListedProgram, SolvedState
from bpframe.masters.enumeration.rank_one import single_cover_rows, violated_cuts
from bpframe.masters.extraction import extracted
from bpframe.masters.pool_mip import solve_over
from bpframe.model.arrays import Indices
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run

#: Cut rounds go on while each gains this share of the gap that is left.
FIRST_NODE_GAIN, NODE_GAIN = 0.01, 0.1
#: A MIP gets the best so many columns at a list's first node if those are all, and at a later one.
FINISH_COLUMNS, CAPPED_COLUMNS, CAPPED_NODE = 200, 1500, 40
#: Such a MIP stops after so many nodes, so that a hard one does not hold up the search.
MIP_NODES = 200
#: For each denominator, the most rows in a cut. A scan prices large cuts as easily as small ones.
FAMILIES = {2: 7, 3: 7}
#: The states of its solved nodes are kept up to about this size.
STORED_BYTES = 40_000_000


class ListedSubtree:
    """The LP over a list, with cuts, and a MIP where that may finish the subtree.

    Attributes
    ----------
    cutoff
        The list is complete for this cutoff and any lower one.
    nodes
        How many nodes it has bounded.
    solved
        The node at which the LP stands solved, if any.
    """

    def __init__(self, run: Run, program: ListedProgram, has_late_mip: bool) -> None:
        self._run, self.program, self._has_late_mip = run, program, has_late_mip
        self.cutoff, self.nodes = run.cutoff, 0
        self.solved: Domain | None = None
        self._usable = single_cover_rows(run.problem)
        # By the identity of their `alive`, the oldest first; and the one that the LP stands at.
        self._states: dict[int, SolvedState] = {}
        self._present: SolvedState | None = None
        self._stored_bytes = 0

    def move_to(self, domain: Domain, fresh: Sequence[Decision], alive: Indices) -> None:
        """Move to a node, given the columns that were alive before its fresh decisions."""
        program, self.solved = self.program, None
        # From the cuts and the basis of a far node, a solve takes many times as long.
        if (state := self._states.get(id(alive))) is not None and state is not self._present:
            program.recall(state)
        self._present = None
        for decision in fresh:
            if isinstance(decision, ListedPair):
                alive = alive[~decision.bars(program.scanner, alive)]
        if not all(isinstance(decision, ListedPair) for decision in fresh):
            alive = alive[domain.block_upper[program.columns.table.blocks[alive]] > 0]
            alive = alive[program.scanner.count_marked(alive, ~domain.allowed) == 0]
        program.restrict(alive, domain)

    def solve(self, start: Relaxation, *, with_cuts: bool = True) -> Relaxation | None:
        """Bound the present node, keeping the duals of `start`. None if the LP was not solved."""
        run, program, is_first = self._run, self.program, self.nodes == 0
        self.nodes += with_cuts
        if not (self._cut(is_first) if with_cuts else program.solve()):
            return None
        merit = max(run.sign * start.bound, program.merit)
        relaxation = Relaxation(
            run.sign * merit, start.duals, start.block_duals, start.constraint_duals
        )
        if run.prunes(relaxation.bound):
            return relaxation
        if with_cuts:
            self._store_state()
        numbers, relaxation.weights = program.support()
        relaxation.columns = program.columns.pick(numbers)
        relaxation.variables, relaxation.converged = program.solution.variables, True
        relaxation.value = run.sign * program.value
        relaxation.selection = extracted(run, relaxation)
        is_small = is_first and len(program.alive) <= FINISH_COLUMNS
        is_late = self._has_late_mip and self.nodes == CAPPED_NODE
        if relaxation.selection is None and with_cuts and (is_small or is_late):
            with run.statistics.timing("mip"):
                merit = max(merit, self._finish_by_mip())
            relaxation.bound = run.sign * merit
        return relaxation

    def release(self) -> None:
        """Let go of its memory, though open nodes still lead to it."""
        self.solved = self._present = None
        del self.program, self._states

    def _store_state(self) -> None:
        if (state := self.program.state()) is None:
            return
        self._present = self._states[id(state.alive)] = state
        self._stored_bytes += state.size
        while self._stored_bytes > STORED_BYTES:
            self._stored_bytes -= self._states.pop(next(iter(self._states))).size

    def _finish_by_mip(self) -> float:
        """Offer the best solution over the columns of least regret, and return a valid merit.

        Any other solution is no better than the MIP's bound, or uses a column that was left out and
        so pays at least that column's regret (Baldacci et al., 2002).
        """
        program = self.program
        order = np.argsort(program.regrets, kind="stable")
        left_out = program.regrets[order[CAPPED_COLUMNS:]].min(initial=math.inf)
        columns = ColumnTable.of(
            program.columns.pick(program.alive[np.sort(order[:CAPPED_COLUMNS])])
        )
        inside = solve_over(self._run, columns, program.domain, MIP_NODES, program.solution.duals)
        return float(min(inside, program.floor + left_out))

    def _cut(self, is_first: bool) -> bool:
        """Solve and add cuts until they gain little. False if the LP could not be solved."""
        run, program, before, slow_rounds = self._run, self.program, -math.inf, 0
        least_gain, most_slow_rounds = (FIRST_NODE_GAIN, 2) if is_first else (NODE_GAIN, 1)
        while program.solve():
            is_slow = program.merit - before < least_gain * (run.cutoff - program.merit)
            before, slow_rounds = program.merit, slow_rounds + 1 if is_slow else 0
            if run.prunes(run.sign * program.merit) or slow_rounds == most_slow_rounds:
                return True
            with run.statistics.timing("separation"):
                numbers, weights = program.support()
                table, near = program.pool.picked(numbers), program.columns.near
                cuts = violated_cuts(run, table, weights, self._usable, FAMILIES, near)
            run.statistics.cuts += len(cuts)
            if not cuts:
                return True
            program.add_cuts(cuts)
        return False
