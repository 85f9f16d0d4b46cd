"""Branching on which blocks open, and on how many."""

from __future__ import annotations

import math

import numpy as np

from bpframe.model.context import NodeContext
from bpframe.model.decisions import BlockSum, BlockUses, Decision
from bpframe.model.parts import BranchingRule


class SiteBranching(BranchingRule):
    """Opens a block, or closes it. For blocks that are used at most once.

    It takes the block whose use is most fractional, weighted by how many rows it covers, and passes
    the node on where no use is further than `least_doubt` from a whole number. But it goes on
    to fix every block if the master can then settle the node by dynamic programming.
    """

    decisions = (BlockUses,)
    keeps_every_solution = True

    def __init__(self, least_doubt: float = 0.02) -> None:
        self.least_doubt = least_doubt

    def branch(self, node: NodeContext) -> list[Decision]:
        uses, domain = node.relaxation.block_uses, node.domain
        is_free = (domain.block_lower == 0) & (domain.block_upper == 1)
        fractionality = np.minimum(uses, 1 - uses) * is_free
        if fractionality.max(initial=0) > max(self.least_doubt, node.tolerance):
            block = int(fractionality.argmax())
        elif is_free.any() and node.master.would_settle(uses.round()):
            # With the open ones fixed, the bound closes most others.
            block = int(np.where(is_free, uses.round() + fractionality, -1).argmax())
        else:
            return []
        children: list[Decision] = [BlockUses(block, lower=1), BlockUses(block, upper=0)]
        return children if uses[block] >= 0.5 else children[::-1]


class SiteCountBranching(BranchingRule):
    """Rounds the total use of all blocks up and down, once it is `least_doubt` from whole."""

    decisions = (BlockSum,)
    keeps_every_solution = True

    def __init__(self, least_doubt: float = 0.1) -> None:
        self.least_doubt = least_doubt

    def branch(self, node: NodeContext) -> list[Decision]:
        uses = node.relaxation.block_uses
        total, blocks = float(uses.sum()), tuple(range(len(uses)))
        down = math.floor(total)
        if abs(total - round(total)) <= max(self.least_doubt, node.tolerance):
            return []
        for each in node.domain.block_sums:
            # An average of ascent's steps may lie outside limits that hold already.
            is_total = each.weights is None and len(each.blocks) == len(blocks)
            if is_total and not each.lower <= down < each.upper:
                return []
        children: list[Decision] = [BlockSum(blocks, lower=down + 1), BlockSum(blocks, upper=down)]
        return children if total - down >= 0.5 else children[::-1]
