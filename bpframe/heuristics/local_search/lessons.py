"""What a local search, which sees only costs, learns from a pricer's `accepts` and `surcharge`."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from bpframe.heuristics.local_search.places import Places
from bpframe.heuristics.local_search.repair import ColumnMaker, Repair
from bpframe.model.arrays import Indices
from bpframe.model.column import Column
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.judge import Judge
from bpframe.model.run import Run
from bpframe.model.selection import Selection

#: Older lessons are forgotten, since each also keeps the search from some good columns.
MOST_LESSONS = 24
#: So many rows of a spoilt column are tried for the blame.
MOST_SUSPECTS = 40
#: The work of trying one, in rough nanoseconds.
SUSPECT_WORK = 3e4


class Lessons:
    """Makes a row dearer in a block where a column would be better off without it.

    Attributes
    ----------
    count, effort
        How many solutions were spoilt, and the work of the last lesson.
    """

    def __init__(self, run: Run, places: Places, repair: Repair) -> None:
        self._run, self._costs, self._repair = run, places.costs, repair
        self._judge: Judge = run.pricers[-1].judge
        known = places.costs[places.costs < math.inf]
        # Enough to drive a row out of any block. An infinite cost might leave it no place.
        self._ban = 2 * float(np.ptp(known) if len(known) else 0) + run.problem.scale
        self._taught: deque[tuple[int, int, float]] = deque()
        self.count, self.effort = 0, 0.0

    @classmethod
    def of(
        cls, run: Run, places: Places, make: ColumnMaker, required_rows: Indices
    ) -> Lessons | None:
        """None for a pricer without these hooks. They write into the costs of `places`."""
        if run.pricers[-1].judge is None:
            return None
        return cls(run, places, Repair(run, places, make, required_rows))

    def learn(self, solution: Selection) -> bool:
        """Raise a cost for each column that the hooks spoil, and say whether there is any."""
        self.effort = 0.0
        spoilt = [
            (each, amount) for each in solution.counts if (amount := self._judge.charge(each))
        ]
        for column, amount in spoilt:
            if len(column.rows):
                row, relief = self._culprit(column, amount)
                self._teach(column.block, row, min(relief, self._ban))
        self.count += bool(spoilt)
        return bool(spoilt)

    def repaired(self, solution: Selection) -> Selection | None:
        """A solution near a spoilt one, whose columns are all accepted."""
        columns = self._repair.repaired(list(solution.counts))
        self.effort += self._repair.effort
        return None if columns is None else self._run.form.completed(columns)

    def _culprit(self, column: Column, amount: float) -> tuple[int, float]:
        """One of the rows without which the column is charged least, and by how much less."""
        places = self._run.random.permutation(len(column.rows))[:MOST_SUSPECTS].tolist()
        best, least = places[0], amount
        for place in places:
            self.effort += SUSPECT_WORK
            if (charge := self._charge_without(column, place)) < least:
                best, least = place, charge
            if not least:
                break
        return int(column.rows[best]), amount - least if least < amount else amount / len(places)

    def _charge_without(self, column: Column, place: int) -> float:
        levels = None if column.payload is None else np.delete(column.payload, place)
        rest = Column(0.0, np.delete(column.rows, place), block=column.block, payload=levels)
        try:
            return self._judge.charge(self._run.pricers[-1].confirm(rest))
        except InvalidSolutionError:
            return math.inf

    def _teach(self, block: int, row: int, amount: float) -> None:
        self._taught.append((block, row, amount))
        self._costs[block, row] += amount
        if len(self._taught) > MOST_LESSONS:
            block, row, amount = self._taught.popleft()
            self._costs[block, row] -= amount
