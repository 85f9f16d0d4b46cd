"""Branching that the master enforces alone: on uses of blocks and on ordinary variables."""

from __future__ import annotations

import math

import numpy as np

from bpframe.model.context import NodeContext
from bpframe.model.decisions import BlockUses, Decision, VariableRange
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.parts import BranchingRule


class BlockBranching(BranchingRule):
    """Rounds the most fractional number of uses of a block up, and down."""

    decisions = (BlockUses,)
    keeps_every_solution = True

    def branch(self, node: NodeContext) -> list[Decision]:
        uses, domain = node.relaxation.block_uses, node.domain
        inside = (uses > domain.block_lower) & (uses < domain.block_upper)
        distance = np.where(inside, np.abs(uses - np.rint(uses)), 0.0)
        if distance.max(initial=0) <= node.tolerance:
            return []
        block = int(distance.argmax())
        down = math.floor(uses[block])
        return [BlockUses(block, lower=down + 1), BlockUses(block, upper=down)]


class VariableBranching(BranchingRule):
    """Rounds the most fractional ordinary integer variable, to the nearer side first."""

    decisions = (VariableRange,)
    keeps_every_solution = True

    def branch(self, node: NodeContext) -> list[Decision]:
        values = node.relaxation.variables
        integer = [variable.integer for variable in node.problem.variables][: len(values)]
        distance = np.where(integer, np.abs(values - np.rint(values)), 0.0)
        # A bound holds exactly, so any fraction will do where the usual ones are not enough.
        if distance.max(initial=0) <= node.tolerance * (node.tolerance == INTEGRALITY_TOLERANCE):
            return []
        index = int(distance.argmax())
        down = math.floor(values[index])
        children: list[Decision] = [
            VariableRange(index, upper=down),
            VariableRange(index, down + 1),
        ]
        return children if values[index] - down < 0.5 else children[::-1]
