"""Two-stage branching: first on how many items lead and which, then on who follows whom.

Interchangeable items never multiply the tree. Counts of leaders do not tell them apart, those of
them that lead are always the first ones, and a follower is barred from a bin with all its equals.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bpframe.bounds.prefix import PrefixCount, prefix_limits
from bpframe.branching.scored import Candidate, CandidateRule
from bpframe.model.arrays import Floats
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Assign, BlockUses, Decision, Forbid
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.parts import BranchingRule
from bpframe.problems.packing.items import Items

#: How far the values that ascent estimates may be from a whole number that they stand for.
ESTIMATE_ERROR = 0.1
#: At most so many splits are offered, as each may cost a trial. The slack that divides a score is
#: raised by this, so that full bins do not make it infinite.
TIER_CANDIDATES, LEAST_SLACK = 8, 0.1
#: Within this relative gap, a node is worth strong branching. No proof depends on it.
PROOF_GAP = 0.0001

Children = list[Sequence[Decision]]


class CountBranching(CandidateRule):
    """Rounds the number of leaders up to the end of a tier."""

    decisions = (PrefixCount,)

    def __init__(self, items: Items) -> None:
        self._ends = items.tier_ends
        # The objective weighs each count by the drop in cost that follows its tier.
        self._drops = -np.diff(items.costs[items.tier_starts], append=0.0)

    def candidates(self, node: NodeContext, most: int) -> list[Candidate]:
        lasts = self._ends - 1
        least, greatest = (limits[lasts] for limits in prefix_limits(node.domain))
        counts = np.clip(np.cumsum(node.relaxation.block_uses)[lasts], least, greatest)
        distances = _fractionality(counts, node)
        floors = np.floor(counts)
        # Rounding one count drags along its neighbours with the same whole part.
        lost = np.append(0, np.cumsum(self._drops * (counts - floors)))
        gained = np.append(0, np.cumsum(self._drops * (floors + 1 - counts)))
        down = lost[1:] - lost[np.searchsorted(floors, floors)]
        up = gained[np.searchsorted(floors, floors, "right")] - gained[:-1]
        tiers = np.lexsort((-distances, -up * down))
        found = []
        for tier in tiers[distances[tiers] > 0][:most].tolist():
            end, count = int(self._ends[tier]), float(floors[tier])
            share = counts[tier] - count
            sides = [PrefixCount(end, lower=count + 1), PrefixCount(end, upper=count)]
            found.append(Candidate(end, sides, [1 - share, share]))
        return found


class TierBranching(CandidateRule):
    """Decides whether an item goes into a bin of the tiers up to one, or into a later one.

    Whole counts that no packing attains usually fail on a few items around a tier whose bins must
    be nearly full, so the items that cross the tightest tiers come first.
    """

    decisions = (Forbid,)

    def __init__(self, items: Items) -> None:
        self._items = items

    def candidates(self, node: NodeContext, most: int) -> list[Candidate]:
        items, relaxation = self._items, node.relaxation
        # Far below the incumbent, a cheap dive for a packing is more likely to settle the node.
        margin = max(node.problem.cost_step, PROOF_GAP * relaxation.bound)
        if not relaxation.converged or relaxation.bound + margin <= node.run.cutoff:
            return []
        lasts = items.tier_ends - 1
        shares = np.cumsum(np.add.reduceat(relaxation.assignment, items.tier_starts), axis=0)
        uses = np.cumsum(relaxation.block_uses)[lasts]
        slack = np.maximum(uses - np.cumsum(items.weights)[lasts] / max(items.capacity, 1), 0)
        scores = _fractionality(shares, node) / (slack[:, None] + LEAST_SLACK)
        scores[np.diff(uses, append=np.inf) < 0.5] = 0
        found = []
        for index in np.argsort(-scores, axis=None, kind="stable")[
            : min(most, TIER_CANDIDATES)
        ].tolist():
            tier, item = divmod(index, len(items))
            if scores[tier, item] > 0:
                end, share = int(items.tier_ends[tier]), shares[tier, item]
                sides = [Forbid(item, tuple(range(end, item + 1))), Forbid(item, tuple(range(end)))]
                found.append(Candidate((tier, item), sides, [1 - share, share]))
        return found


class LeaderBranching(BranchingRule):
    """Decides whether an item leads."""

    decisions = (BlockUses,)

    def __init__(self, items: Items) -> None:
        self._items = items

    def branch(self, node: NodeContext) -> Children:
        domain = node.domain
        if not node.relaxation.converged:
            return []
        scores = _fractionality(node.relaxation.block_uses, node)
        scores *= domain.block_lower < domain.block_upper
        return _lead_or_follow(self._items, int(scores.argmax())) if scores.any() else []


class FollowerBranching(BranchingRule):
    """Puts an item into the bin of a leader, or keeps it and all its equals out."""

    decisions = (Assign, Forbid, BlockUses)

    def __init__(self, items: Items) -> None:
        self._items = items

    def branch(self, node: NodeContext) -> Children:
        items, domain = self._items, node.domain
        if not node.relaxation.converged:
            return []
        allowed = domain.allowed & (domain.block_upper > 0)[:, None]
        scores = _fractionality(node.relaxation.assignment, node) * allowed
        scores *= (allowed.sum(axis=0) > 1) * (items.weights + 1.0)
        if not scores.any():
            return []
        leader, item = map(int, np.unravel_index(scores.argmax(), scores.shape))
        may_lead = allowed.diagonal()
        has_equals = items.run_ends[item] - items.run_starts[item] > 1
        if (has_equals or leader == item) and domain.block_lower[item] < domain.block_upper[item]:
            return _lead_or_follow(items, item)
        equals = (items.weights == items.weights[item]) & ~may_lead & ~may_lead[item]
        equals &= (allowed == allowed[:, [item]]).all(axis=0)
        equals[item] = True
        barred = [Forbid(each, (leader,)) for each in np.flatnonzero(equals).tolist()]
        return [[Assign(item, leader)], barred]


def _lead_or_follow(items: Items, item: int) -> Children:
    """The item leads, as do its equals before it; or it follows, as do those after it."""
    return [
        [BlockUses(each, lower=1) for each in range(items.run_starts[item], item + 1)],
        [BlockUses(each, upper=0) for each in range(item, items.run_ends[item])],
    ]


def _fractionality(values: Floats, node: NodeContext) -> Floats:
    distances: Floats = np.abs(values - np.rint(values))
    tolerance = INTEGRALITY_TOLERANCE if node.relaxation.converged else ESTIMATE_ERROR
    return distances * (distances > tolerance)
