"""Branching on how often a row is covered, and by which block."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from bpframe.branching.scored import Candidate, CandidateRule
from bpframe.model.arrays import Flags, Floats, Indices, Integers
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Assign, Decision, Forbid
from bpframe.model.formulation import Formulation
from bpframe.model.numerics import INTEGRALITY_TOLERANCE, fractionality
from bpframe.pricers.paths.branching.arcs import count_candidates, rounding
from bpframe.pricers.paths.branching.places import Covering, RowPlaces
from bpframe.pricers.paths.decisions import ArcSum, ClosedArcs

#: So many candidates are offered. Each takes a pass over the arcs of a block.
MOST_CANDIDATES = 16


class RowBranching(CandidateRule):
    """Rounds how often a row is covered. In acyclic graphs it then settles by which block.

    Many arcs of a graph of states cover the same row, so that a decision on one of them only moves
    the flow to the next. These decisions close whole sets of arcs, wherever that is exact.
    """

    decisions = (ArcSum, ClosedArcs, Assign, Forbid)

    def __init__(self, places: RowPlaces, problem: Formulation) -> None:
        self._network, self._places = places.network, places
        self._is_single = places.single_rows(problem)

    def candidates(self, node: NodeContext, most: int) -> list[Candidate]:
        network, relaxation = self._network, node.relaxation
        if relaxation.value is None or not len(relaxation.columns):
            return []
        covering = self._places.covering(relaxation)
        kinds = [self._on_totals, self._on_blocks] if network.is_acyclic else [self._on_totals]
        for kind in kinds:
            if found := list(islice(kind(node, covering), min(most, MOST_CANDIDATES))):
                return [*count_candidates(node), *found][:most]
        return []

    def _on_totals(self, node: NodeContext, covering: Covering) -> Iterator[Candidate]:
        totals = np.bincount(covering.rows, covering.flows).astype(float)
        # A row that costs much to leave out, or earns much, matters more.
        sizes = np.abs(node.relaxation.duals[: len(totals)])
        sizes = sizes + (0.2 * sizes.max(initial=0) or 1.0)
        for row in _most_fractional(totals, sizes):
            yield self._rounding(node, ("row", row), self._places.arcs(row), float(totals[row]))

    def _on_blocks(self, node: NodeContext, covering: Covering) -> Iterator[Candidate]:
        count = len(self._is_single)
        pairs = self._network.blocks[covering.arcs].astype(np.int64) * count + covering.rows
        shares, uses = np.bincount(pairs, covering.flows).astype(float), node.relaxation.block_uses
        for pair in _most_fractional(shares, np.ones(len(shares))):
            (block, row), share = divmod(pair, count), float(shares[pair])
            key, arcs = (block, row), self._places.arcs(row, block)
            children: list[Decision]
            if self._is_single[row]:
                # The row's total is whole, so other blocks have the rest of it.
                children = [node.run.form.assign(row, block), Forbid(row, (block,))]
            elif (
                node.domain.block_upper[block] <= 1
                and uses[block] - share > INTEGRALITY_TOLERANCE
                and (bypasses := self._places.bypasses(row, block)) is not None
            ):
                children = [ClosedArcs(bypasses), ClosedArcs(arcs)]
            else:
                yield self._rounding(node, key, arcs, share)
                continue
            yield Candidate(key, children, (1 - share, share))

    def _rounding(
        self, node: NodeContext, key: tuple[object, int], arcs: Indices, total: float
    ) -> Candidate:
        flags = np.zeros(len(self._network.costs), bool)
        flags[arcs] = True
        down = math.floor(total)
        below = ArcSum(flags, upper=down) if down else ClosedArcs(arcs)
        return rounding(node, key, total, ArcSum(flags, lower=down + 1), below)


def _most_fractional(totals: Floats, sizes: Floats) -> list[int]:
    fractions = fractionality(totals)
    return _ranked(fractions * sizes / sizes.max(initial=0), fractions > INTEGRALITY_TOLERANCE)


def _ranked(scores: Floats, is_eligible: Flags) -> list[int]:
    eligible: Integers = np.flatnonzero(is_eligible)
    return list(eligible[np.argsort(-scores[eligible].round(6), kind="stable")].tolist())
