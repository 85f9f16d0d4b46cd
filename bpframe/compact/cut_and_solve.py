"""Cut-and-solve for location problems (Yang, Chu and Chen, 2012).

A *dense* problem is bounded with whole sites and fractional customers. The sites that this
leaves closed split it: the *sparse* problem keeps them all closed and is solved exactly, and a
*piercing cut* makes the next dense problem open at least one of them.

Here the open problems of both kinds wait in one queue, and the least bound goes first. A sparse
problem is thus solved only when no other choice of sites looks better.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from bpframe.compact.cut_and_branch import branch, search_near, tightened_root
from bpframe.compact.cutting import tighten
from bpframe.compact.mip import Mip
from bpframe.compact.model import CompactModel
from bpframe.compact.rows import Rows
from bpframe.compact.search import Search
from bpframe.compact.styles import Style
from bpframe.compact.subproblem import Subproblem
from bpframe.model import numerics
from bpframe.model.arrays import Integers
from bpframe.model.errors import InputError

Step = Callable[[Subproblem], None]
#: The share of the closed sites that each next sparse problem may open after all. Where many
#: choices of sites are nearly as good, piercing them one by one would not end in time.
RELEASED_SHARES = (0.0, 0.0, 0.25, 0.5, 0.75, 1.0)


def cut_and_solve(search: Search) -> None:
    """Search a model that has sites."""
    _CutAndSolve(search, sites_of(search.model)).run()


def sites_of(model: CompactModel[Any]) -> Integers:
    """What the method needs of a model. One without sites is refused."""
    if model.sites is None:
        raise InputError("the method cut-and-solve is for location problems only")
    return model.sites


class _CutAndSolve:
    def __init__(self, search: Search, sites: Integers) -> None:
        self._search, self._sites = search, sites
        self._queue: list[tuple[float, int, Step, Subproblem]] = []
        self._arrivals = itertools.count()

    def run(self) -> None:
        self._push(self._split_count, tightened_root(self._search))
        while self._queue and not self._search.excludes(self._elsewhere):
            self._search.prove(self._elsewhere)
            *_, step, subproblem = heapq.heappop(self._queue)
            step(subproblem)

    @property
    def _elsewhere(self) -> float:
        return self._queue[0][0] if self._queue else math.inf

    def _push(self, step: Step, subproblem: Subproblem) -> None:
        heapq.heappush(self._queue, (subproblem.bound, next(self._arrivals), step, subproblem))

    def _split_count(self, root: Subproblem) -> None:
        """Open either fewer or more sites than the LP does in sum."""
        count = 0.0 if root.lp is None else float(root.lp.values[self._sites].sum())
        if numerics.is_whole(count):
            self._push(self._pierce, root)
            return
        for limits in (-math.inf, math.floor(count)), (math.ceil(count), math.inf):
            self._push(self._tighten_dense, root.with_sum("count", self._sites, *limits))

    def _tighten_dense(self, dense: Subproblem) -> None:
        dense = tighten(self._search, dense.within(self._search.limit), self._elsewhere)
        search_near(self._search, dense)
        self._push(self._pierce, dense)

    def _pierce(self, dense: Subproblem) -> None:
        """Bound a dense problem by partial integrality, and split off a sparse one."""
        search = self._search
        dense = dense.within(search.limit)
        bound, values = Mip(search, dense, Style.SITES_ONLY, self._elsewhere).solve()
        if values is None or search.excludes(bound):
            return
        dense = replace(dense, bound=bound)
        closed = _kept_closed(dense, self._sites[values[self._sites] < 0.5])
        sparse = tighten(search, dense.with_zeros(closed), min(bound, self._elsewhere))
        search_near(search, sparse)
        self._push(self._solve_sparse, sparse)
        if len(closed):
            # The cuts of this choice of sites also tighten the choices like it.
            cuts = Rows.joined("cut", [dense.cuts, sparse.cuts]).distinct()
            pierced = replace(dense, cuts=cuts).with_sum("piercing", closed, 1, math.inf)
            self._push(self._pierce, pierced)

    def _solve_sparse(self, sparse: Subproblem) -> None:
        branch(self._search, sparse, Style.BRANCH_AND_CUT, self._elsewhere)


def _kept_closed(dense: Subproblem, closed: Integers) -> Integers:
    """The closed sites that are not yet fixed, less a share of those of least reduced cost."""
    closed = closed[dense.upper[closed] > 0]
    if dense.lp is not None:
        closed = closed[np.lexsort((-dense.lp.values[closed], dense.lp.reduced_costs[closed]))]
    level = sum(rows.name == "piercing" for rows in dense.rows)
    return closed[math.ceil(RELEASED_SHARES[level] * len(closed)) :]
