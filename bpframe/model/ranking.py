"""The incumbent of a search for the k best solutions."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple

from bpframe.model.column import Column
from bpframe.model.formulation import Formulation
from bpframe.model.incumbent import Incumbent
from bpframe.model.selection import Selection
from bpframe.model.solution_check import SolutionCheck

#: Two sums of one column's cost agree in so many digits.
COST_DIGITS = 10


class Several(NamedTuple):
    """The solutions of a `Ranking`, on their way to another process or run."""

    solutions: list[Any]


class _Entry(NamedTuple):
    merit: float
    solution: Any
    selection: Selection | None
    columns: Selection


class Ranking(Incumbent):
    """Keeps the best distinct solutions.

    `merit` and `cutoff` are those of the last, and infinite while there are too few. So whatever
    prunes by them keeps all that could join. The other attributes describe the best.

    Parameters
    ----------
    edits
        What has changed since the problem was built from an instance, or None if it was not. Any
        edit voids its `equivalent_columns`, and only as built does its `encode` give all columns.
    blends
        Whether columns have continuous values, so that their original variables tell them apart.
    """

    def __init__(
        self,
        problem: Formulation,
        check: SolutionCheck,
        count: int,
        *,
        edits: frozenset[str] | None,
        blends: bool,
    ) -> None:
        super().__init__(problem, check)
        self._count, self._blends = count, blends
        self._is_as_built, self._has_equivalents = edits == frozenset(), not edits
        self._entries: dict[Hashable, _Entry] = {}
        self._best_merit = math.inf

    @property
    def best_merit(self) -> float:
        return self._best_merit

    def ranked(self) -> list[tuple[float, Any]]:
        return [(self._sign * each.merit + 0.0, each.solution) for each in self._entries.values()]

    def portable(self) -> Several:
        entries = self._entries.values()
        return Several([e.solution if e.selection is None else e.selection for e in entries])

    def is_news(self, merit: float, known: float) -> bool:
        # A solution may join and leave the last one's merit where it was.
        return True

    def offer(self, solution: Any) -> bool:
        """Keep a solution if it is new and among the best; raise if it is infeasible."""
        if isinstance(solution, Several):
            return sum(map(self.offer, solution.solutions)) > 0
        verdict, merit = self._appraise(solution)
        if merit >= self.merit:
            return False
        problem, columns = self._problem, verdict.columns
        encoded = problem.encode(verdict.solution) if self._is_as_built else None
        if encoded is not None and len(encoded.variables) == len(problem.variables):
            columns = encoded
        if columns is None or len(columns.variables) != len(problem.variables):
            return False  # It cannot be told from the others, and the tree will find it again.
        key, entries = self._key(columns), self._entries
        if key in entries and entries[key].merit <= merit:
            return False
        selection = verdict.columns if isinstance(solution, Selection) else None
        entries[key] = entry = _Entry(merit, verdict.solution, selection, columns)
        ranked = sorted(entries.items(), key=lambda each: each[1].merit)[: self._count]
        self._entries = dict(ranked)
        if is_best := ranked[0][1] is entry:
            self._best_merit, self.solution, self.selection = entry[:3]
            self.columns = columns if verdict.columns is None else verdict.columns
            self.size = self._size_of(columns)
        if len(ranked) == self._count:
            self.merit = ranked[-1][1].merit
            self.cutoff = min(self.cutoff, self._cutoff_below(self.merit))
        for listener in self.listeners if is_best else ():
            listener()
        return True

    def _key(self, columns: Selection) -> Hashable:
        """What tells solutions apart: not their empty columns, nor their continuous values."""
        uses = Counter[Hashable]()
        for column, count in columns.counts.items():
            if len(column.rows):
                uses[self._column_key(column)] += count
        pairs = zip(self._problem.variables, columns.variables, strict=True)
        return frozenset(uses.items()), tuple(value for each, value in pairs if each.integer)

    def _column_key(self, column: Column) -> Hashable:
        if self._has_equivalents:
            column = self._problem.equivalent_columns(column)[0]
        if self._blends:
            return column.block, frozenset(column.variables.items())
        return column._identity()[1], float(f"{column.cost:.{COST_DIGITS}g}")
