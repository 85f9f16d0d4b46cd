"""Bounds the nodes below the one at which every column within the gap was listed."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bpframe.masters.enumeration.cuts import separate
from bpframe.masters.enumeration.finish import finish_by_mip
from bpframe.masters.enumeration.pairs import ListedPair
from bpframe.masters.enumeration.program import ListedProgram
from bpframe.masters.extraction import extracted
from bpframe.model.arrays import Indices
from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run

#: Cut rounds go on while each gains this share of the gap that is left.
FIRST_NODE_GAIN, NODE_GAIN = 0.01, 0.1
#: A MIP gets the best so many columns at a list's first node if those are all, and at a later one.
FINISH_COLUMNS, CAPPED_COLUMNS, CAPPED_NODE = 200, 1500, 40


class ListedSubtree:
    """The LP over a list, with cuts, and a MIP where that may finish the subtree.

    Attributes
    ----------
    cutoff
        The list is complete for this cutoff and any lower one.
    nodes
        How many nodes it has bounded.
    """

    def __init__(self, run: Run, program: ListedProgram) -> None:
        self._run, self.program = run, program
        self.cutoff, self.nodes = run.cutoff, 0

    def move_to(self, domain: Domain, fresh: Sequence[Decision], alive: Indices) -> None:
        """Move to a node, given the columns that were alive before its fresh decisions."""
        program = self.program
        for decision in fresh:
            if isinstance(decision, ListedPair):
                alive = alive[~decision.bars(program.scanner, alive)]
        if not all(isinstance(decision, ListedPair) for decision in fresh):
            alive = alive[domain.block_upper[program.columns.table.blocks[alive]] > 0]
            alive = alive[program.scanner.within(alive, domain.allowed.view(np.uint8))]
        program.restrict(alive, domain)

    def solve(self, start: Relaxation, *, with_cuts: bool = True) -> Relaxation | None:
        """Bound the present node, keeping the duals of `start`. None if the LP was not solved."""
        run, program, is_first = self._run, self.program, self.nodes == 0
        self.nodes += with_cuts
        if not (self._cut(is_first) if with_cuts else program.solve()):
            return None
        level = max(run.sign * start.bound, program.level)
        relaxation = Relaxation(
            run.sign * level, start.duals, start.block_duals, start.constraint_duals
        )
        if level > run.cutoff:
            return relaxation
        numbers, relaxation.weights = program.support()
        relaxation.columns = program.columns.pick(numbers)
        if not program.is_artificial:
            relaxation.value, relaxation.converged = run.sign * program.value, True
            relaxation.selection = extracted(run, relaxation)
        is_small = is_first and len(program.alive) <= FINISH_COLUMNS
        if relaxation.selection is None and with_cuts and (is_small or self.nodes == CAPPED_NODE):
            with run.statistics.timing("mip"):
                level = max(level, finish_by_mip(run, program, CAPPED_COLUMNS))
            relaxation.bound = run.sign * level
        return relaxation

    def _cut(self, is_first: bool) -> bool:
        """Solve and add cuts until they gain little. False if the LP could not be solved."""
        run, program, before, slow_rounds = self._run, self.program, -math.inf, 0
        least_gain, most_slow_rounds = (FIRST_NODE_GAIN, 2) if is_first else (NODE_GAIN, 1)
        while program.solve():
            is_slow = program.level - before < least_gain * (run.cutoff - program.level)
            before, slow_rounds = program.level, slow_rounds + 1 if is_slow else 0
            if program.level > run.cutoff or slow_rounds == most_slow_rounds:
                return True
            with run.statistics.timing("separation"):
                numbers, weights = program.support()
                fractional = weights < 1 - INTEGRALITY_TOLERANCE
                entries = program.scanner.row_entries(numbers[fractional])
                cuts = separate(entries, weights[fractional], program.row_count, near=program.near)
            run.work += 2e4 * entries.shape[1]
            run.statistics.cuts += len(cuts)
            if not len(cuts):
                return True
            program.add_cuts(cuts)
        return False
