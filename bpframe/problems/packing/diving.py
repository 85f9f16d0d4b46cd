"""Diving for a packing that needs nearly all the room of its bins."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from bpframe.bounds.prefix import PrefixCount
from bpframe.heuristics.diving import Choice, Diving
from bpframe.masters.lp import LpMaster
from bpframe.masters.solvers.choice import MOST_DENSE_ROWS
from bpframe.model.budget import Budget
from bpframe.model.column import Column
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Assign, BlockUses
from bpframe.problems.packing.beam import fits_beams
from bpframe.problems.packing.beam_diving import dive_by_beams
from bpframe.problems.packing.cases import LEAST_FRACTION
from bpframe.problems.packing.items import Items
from bpframe.problems.packing.levels import BeamMaster

#: The dives may take this multiple of all other work, in so many rounds with each kind of start.
#: Both trade the chance of a packing that ends the search against the time of the proof.
SHARE, ROUNDS = 20.0, 8
#: The share of the last dive's steps that each further one keeps.
KEPT_SHARES = (0.0, 0.75, 0.5, 0.75)
#: The other choices tried after a dead end, and the noise on the scores that makes dives differ.
RETRIES, NOISE = 3, 0.5
#: How much the positions of a bin's leader and first follower count, against a whole use.
LEADER_WEIGHT, FOLLOWER_WEIGHT = 6.0, 2.0
#: Counts that ask for all bins, or for all but fewer than this, hide waste most.
SPARE_BINS = 3


class BinDiving(Diving):
    """Fills one bin at a time as the LP suggests, where all bins cost the same.

    The search's own LP is no guide: its counting rows round the bins up, so that it takes
    wasteful columns for as good as any. A dive leaves those rows out and solves each LP to its
    optimum, which saves the spare room for the last bins. Every other fresh start decides the
    leaders first, since they take most of that room. After each dive, beams try to complete a
    part of it.
    """

    def __init__(self, items: Items) -> None:
        super().__init__(retries=RETRIES)
        self._items, self._budget = items, Budget(SHARE, 0.0)

    def is_due(self, node: NodeContext) -> bool:
        is_dense = node.run.options.method == "auto" and len(node.problem.rows) <= MOST_DENSE_ROWS
        return is_dense and self._budget.has_room(node.run)

    def run(self, node: NodeContext) -> None:
        with self._budget.spending(node.run):
            path = [_top(node)]
            for leaders_first, share in product([False, True] * ROUNDS, KEPT_SHARES):
                if _is_settled(node, path[0]) or not self._budget.has_room(node.run):
                    return
                del path[1 + int(share * (len(path) - 1)) :]
                if leaders_first and not share:
                    _decide_leaders(path)
                if _is_open(path[-1]):
                    self._extend(path)
                if _is_open(path[0]) and fits_beams(self._items):
                    steps = path[1 : 1 + node.run.random.integers(len(path))]
                    kept = [each for step in steps for each in step.branch if type(each) is Assign]
                    dive_by_beams(path[0], self._items, kept)

    def _choices(self, node: NodeContext, tabu: frozenset[Column]) -> Iterator[Choice]:
        for column in _next_bins(node):
            yield None, [Assign(row, column.block) for row in column.rows.tolist()]

    def _leads_on(self, node: NodeContext) -> bool:
        return _is_open(node)


def _top(node: NodeContext) -> NodeContext:
    """The node on a master of its own: the root without counts, others without the last ones."""
    run, domain = node.run, node.domain.child()
    most = run.cutoff - SPARE_BINS if node.depth else 0
    domain.constraints = tuple(
        each
        for each in domain.constraints
        if not isinstance(each, PrefixCount) or each.lower <= most
    )
    master = LpMaster(run)
    master.stops_at_step = False
    relaxation = master.solve(domain, None)
    if relaxation.selection is not None:
        node.submit(relaxation.selection)
    return replace(node, master=master, domain=domain, relaxation=relaxation)


def _is_settled(node: NodeContext, top: NodeContext) -> bool:
    """Whether no dive is needed, once the master has made its passes at the better duals."""
    if _is_open(top) and isinstance(master := node.master, BeamMaster):
        if not node.depth:
            master.split_into_cases(top)
        master.widen(top.relaxation.duals, top.relaxation.bound)
        if master.has_proof:
            return True
    return not _is_open(top)


def _decide_leaders(path: list[NodeContext]) -> None:
    """Extend the path by the side of each undecided leader that keeps the bound lower."""
    while _is_open(node := path[-1]):
        uses = node.relaxation.block_uses
        fractions = np.minimum(uses, 1 - uses)
        scores = (fractions + NOISE * node.run.random.random(len(uses))) * (
            fractions > LEAST_FRACTION
        )
        if not scores.any():
            return
        leader = int(scores.argmax())
        sides = BlockUses(leader, lower=1), BlockUses(leader, upper=0)
        children = [node.probe([side]) for side in sides]
        best = min(children, key=lambda child: child.relaxation.bound)
        if not _is_open(best):
            return
        path.append(best)


def _is_open(node: NodeContext) -> bool:
    run, relaxation = node.run, node.relaxation
    return relaxation.converged and not run.prunes(relaxation.bound) and not run.deadline.expired


def _next_bins(node: NodeContext) -> list[Column]:
    """Columns in use with an item still free, first those whose leaders may take the fewest items.

    Left for later, such leaders find nothing that fills their bins.
    """
    relaxation, owner = node.relaxation, node.domain.owner
    uses = relaxation.weights + NOISE * node.run.random.random(len(relaxation.weights))
    scores = {}
    for column, use in zip(relaxation.columns, uses.tolist(), strict=True):
        if (owner[column.rows] < 0).any():
            follower = column.rows[1:].min(initial=len(owner))
            lateness = LEADER_WEIGHT * column.block - FOLLOWER_WEIGHT * follower
            scores[column] = use + lateness / len(owner)
    return sorted(scores, key=scores.__getitem__, reverse=True)
