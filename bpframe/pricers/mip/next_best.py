"""The next best columns of a MIP's block, where a subclass's hooks spoil the best."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bpframe.model.arrays import Floats, Indices
from bpframe.model.column import Column
from bpframe.model.request import PricingRequest
from bpframe.pricers.mip.blocks import MipBlock
from bpframe.pricers.mip.column_map import ColumnMap
from bpframe.pricers.mip.task import Task
from bpframe.pricers.mip.traces import VariableLimit
from bpframe.pricers.shared.next_best import Candidates, NextBest, Solved


class _Points(NamedTuple):
    """Solutions of a block, as a `Shelf`."""

    source: ColumnMap
    block: int
    points: Floats

    def keys(self, numbers: Indices) -> list[tuple[int, bytes]]:
        return [(self.block, each.tobytes()) for each in self.points[numbers]]

    def columns(self, numbers: Indices) -> list[Column]:
        return [self.source.column(self.block, each) for each in self.points[numbers]]


def seek(block: MipBlock, search: NextBest, task_at: Callable[[PricingRequest], Task]) -> None:
    """In the block's table of solutions if it has one, and else by splitting on its integers."""
    request, index, columns = search.request, search.block, block.columns
    if (table := block.table) is not None:
        task = task_at(request)
        points, profits = table.valued(task)
        shelf = _Points(columns, index, points)
        search.by_listing(lambda end, limit: Candidates(task.price - profits, shelf, True))
        return
    lower, upper = block.ranges
    is_pure = bool((columns.integer | (lower == upper)).all())
    if not is_pure:
        search.obstacle = "a spoilt solution has continuous variables, whose values have no end"
    names = [name for name, flag in zip(columns.names, columns.integer, strict=True) if flag]
    lower, upper = np.ceil(lower[columns.integer]), np.floor(upper[columns.integer])

    def solve(least: Floats, most: Floats) -> Solved:
        narrowed = np.flatnonzero((least > lower) | (most < upper)).tolist()
        limits = [VariableLimit(index, names[at], least[at], most[at]) for at in narrowed]
        task = task_at(replace(request, domain=request.domain.child(limits)))
        answer = block.maximize(task)
        search.work += answer.work
        found = [columns.column(index, each) for each in answer.points]
        point = np.rint(answer.points[0][columns.integer]) if found and not answer.rays else None
        return Solved(task.price - answer.bound, found, point)

    search.by_splitting(solve, lower, upper, is_pure=is_pure)
