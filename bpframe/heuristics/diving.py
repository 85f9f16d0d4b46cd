"""Diving with limited backtracking, after Sadykov, Vanderbeck, Pessoa, Tahiri and Uchoa (2019)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

from bpframe.branching.counts import VariableBranching
from bpframe.masters.enumeration.marks import is_listed
from bpframe.model.budget import Budget
from bpframe.model.column import Column
from bpframe.model.context import NodeContext, free_weights
from bpframe.model.decisions import Decision, UseColumn
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.parts import Heuristic

StepT = TypeVar("StepT")
#: A node of a dive, the columns that may not be rounded up there, and the discrepancies left.
_Step = tuple[NodeContext, frozenset[Column], int]
#: A way to go on: the column that it rounds up, if any, and its decisions.
Choice = tuple[Column | None, list[Decision]]
#: The work, in rough nanoseconds, after which `LateDiving` begins.
LATE = 1e9
#: With more rows a dive takes too long, and `Rounding` stands in among the default parts.
MOST_DIVING_ROWS = 300
#: A dive ends after so many steps for each row, block, variable and constraint. One that gets
#: anywhere needs about one, but where entries cancel or columns are free it can go on for ever.
STEPS_PER_ROW = 10


def depth_first(
    top: StepT,
    children: Callable[[StepT, int], Iterator[StepT]],
    goes_on: Callable[[int], bool],
    may_go_back: Callable[[int], bool] = lambda depth: True,
) -> None:
    """The walk of every dive. Each function is also told the depth, which is 0 at the top."""
    path = [children(top, 0)]
    while path and goes_on(len(path) - 1):
        if (step := next(path[-1], None)) is not None:
            path.append(children(step, len(path)))
        elif may_go_back(len(path) - 1):
            path.pop()
        else:
            return


class Diving(Heuristic):
    """Rounds a column up, generates columns for what is left, and repeats.

    It needs nothing of the pricer. The first dive runs to its end, whatever its share.

    Parameters
    ----------
    discrepancies, depth
        A dive may pass over its first choice so many times, within so many steps of its start.
    retries
        How many other columns are tried, at any depth, when rounding one up leads nowhere.
    share
        The most work to spend, as a share of the rest of the search.
    """

    def __init__(
        self, discrepancies: int = 3, depth: int = 2, retries: int = 3, share: float = 0.5
    ) -> None:
        self.discrepancies, self.depth, self.retries = discrepancies, depth, retries
        self._budget = Budget(share, allowance=2e7)

    def is_due(self, node: NodeContext) -> bool:
        # On a list a few nodes cost less than a dive, which would have to price again.
        if is_listed(node.domain) and node.run.incumbent.objective is not None:
            return False
        return super().is_due(node) and self._budget.has_room(node.run)

    def run(self, node: NodeContext) -> None:
        with self._budget.spending(node.run):
            if node.relaxation.value is None:
                domain = node.domain.child()
                refined = node.master.refine(domain, node.relaxation)
                if refined is None or refined.value is None:
                    return
                if refined.selection is not None:
                    node.submit(refined.selection)
                node = replace(node, domain=domain, relaxation=refined)
            self._search(node)

    def _search(self, top: NodeContext) -> None:
        run, problem = top.run, top.run.problem
        parts = problem.rows, problem.blocks, problem.variables, top.domain.constraints
        most_steps = STEPS_PER_ROW * sum(map(len, parts))

        def may_go_back(depth: int) -> bool:
            is_first = run.incumbent.objective is None and depth > 0 and run.work < LATE
            return self._budget.has_room(run) or is_first

        depth_first(
            (top, frozenset[Column](), self.discrepancies),
            self._children,
            lambda depth: depth < most_steps and not run.deadline.expired,
            may_go_back,
        )

    def _extend(self, path: list[NodeContext]) -> None:
        """Dive on from the end of a path, without backtracking."""
        while step := next(self._children((path[-1], frozenset(), 0), len(path)), None):
            path.append(step[0])

    def _choices(self, node: NodeContext, tabu: frozenset[Column]) -> Iterator[Choice]:
        return _roundings(node, tabu)

    def _leads_on(self, node: NodeContext) -> bool:
        value = node.relaxation.value
        return value is not None and not node.run.prunes(value)

    def _children(self, step: _Step, depth: int) -> Iterator[_Step]:
        node, tabu, discrepancies = step
        run, failures = node.run, 0
        if node.relaxation.selection is not None:
            return
        for column, decisions in self._choices(node, tabu):
            if run.prunes(node.relaxation.bound) or run.deadline.expired:
                return
            child = node.probe(decisions)
            if not self._leads_on(child):
                failures += 1
            else:
                yield child, tabu, discrepancies
                discrepancies -= 1
                if depth >= self.depth or discrepancies < 0:
                    return
            if failures > self.retries:
                return
            tabu = tabu if column is None else tabu | {column}


class LateDiving(Diving):
    """Dives only once a search has gone on for long without a solution.

    It suits large masters, and the Lagrangean one, where a dive must first build an LP.
    """

    def is_due(self, node: NodeContext) -> bool:
        run = node.run
        return run.incumbent.objective is None and run.work > LATE and super().is_due(node)


def _roundings(node: NodeContext, tabu: frozenset[Column]) -> Iterator[Choice]:
    """Ways to go on, best first: each rounds one column up, and keeps all whole uses."""
    free = free_weights(node)
    kept: list[Decision] = []
    for column, weight in free.items():
        if whole := math.floor(weight + INTEGRALITY_TOLERANCE):
            kept.append(UseColumn(column, whole))
            free[column] -= whole
    fractional = [column for column, rest in free.items() if rest > INTEGRALITY_TOLERANCE]
    for column in sorted(fractional, key=lambda each: -round(free[each], 6)):
        if column not in tabu:
            yield column, [*kept, UseColumn(column)]
    if not fractional:
        yield from ((None, [decision]) for decision in VariableBranching().branch(node))
