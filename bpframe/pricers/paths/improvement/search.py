"""Runs the compiled search, and translates between its sequences of rows and columns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from bpframe.heuristics.local_search._annealing import Annealing
from bpframe.model.arrays import Indices
from bpframe.model.column import Column
from bpframe.model.run import Run
from bpframe.model.selection import Selection
from bpframe.pricers.paths._walks import have_cycles
from bpframe.pricers.paths.improvement._moves import PathMoves
from bpframe.pricers.paths.improvement._paths import Paths
from bpframe.pricers.paths.improvement.layout import Layout
from bpframe.pricers.paths.improvement.style import guided_limits, style_of
from bpframe.pricers.paths.network import Network, Path

#: The block and the rows of each path.
Sequences: TypeAlias = Sequence[tuple[int, Sequence[int]]]

#: The share of worse solutions that a search takes at its end.
COLD = 0.003
#: The work of setting up a search, of testing a path for cycles, and of recalling a verdict.
START_WORK, CYCLE_TEST_WORK, RECALL_WORK = 3e5, 3e4, 500.0
#: That of making a single column, and asking the hooks about it.
HOOKS_WORK = 1.2e5
#: The price of excess, in usual costs, at first and at the start of any search. A short search
#: that begins too cheap never gets back within the limits.
FIRST_PRICE, FIRST_PRICES = 30.0, (0.1, 300.0)
#: So many verdicts are remembered.
MOST_VERDICTS = 100_000


class Found(NamedTuple):
    """The best solution of a search. Without one, the merit is infinite."""

    merit: float
    paths: Sequences


class PathSearch:
    """The searches of one run."""

    def __init__(self, network: Network, run: Run) -> None:
        self._network, self._run, self.layout = network, run, Layout(network, run)
        self._excess_price = FIRST_PRICE * self.layout.unit
        self._judge = run.pricers[-1].judge
        self._charges: dict[tuple[int, tuple[int, ...]], float] = {}

    def anneal(
        self, start: Sequences, work: float, rate: float, floor: float, most_paths: float = math.inf
    ) -> tuple[Found, float]:
        """Complete some paths and improve them, until the work is done or the merit at the floor.

        At first the search takes a share `rate` of the worse solutions that it meets. Also
        returns the work that it has spent.
        """
        run, layout = self._run, self.layout
        least, most = layout.block_limits.sum(axis=0).tolist()
        most = int(max(least, min(most, least + len(layout.penalties), most_paths)))
        is_judged = self._judge is not None or layout.may_revisit
        paths = Paths(layout, guided_limits(layout), most, self._charge if is_judged else None)
        for block, rows in start:
            paths.add(block, rows)
        seed = int(run.random.integers(2**62))
        moves = PathMoves(paths, layout, style_of(layout), self._excess_price, seed, run.deadline)
        annealing = Annealing(moves)
        annealing.run(work, rate, COLD, floor, run.deadline)
        merit, price = annealing.best_merit, moves.excess_price / layout.unit
        self._excess_price = layout.unit * float(np.clip(price, *FIRST_PRICES))
        return Found(merit, moves.best_paths() if merit < math.inf else []), moves.work + START_WORK

    def sequences(self, columns: Iterable[Column]) -> Sequences:
        """Of the columns that overlap little with earlier ones, each with a row only once."""
        found, covered = [], set[int]()
        for column in columns:
            if isinstance(column.payload, Path):
                met = self.layout.rows.take(column.payload.arcs, mode="clip")
                rows = list(dict.fromkeys(met[met >= 0].tolist()))
                if rows and 3 * len(covered.intersection(rows)) <= len(rows):
                    found.append((column.block, rows))
                    covered.update(rows)
        return found

    def selection(self, paths: Sequences) -> Selection:
        """The solution that has these paths."""
        columns = [self._column(self._arcs(block, rows)) for block, rows in paths]
        form = self._run.form
        return form.completed(columns) if form.is_partition else Selection(columns)

    def _arcs(self, block: int, rows: Sequence[int]) -> Indices:
        return np.array(self.layout.legs.arcs(block, rows), np.int32)

    def _column(self, arcs: Indices) -> Column:
        starts = np.array([0, len(arcs)], np.int32)
        return self._network.columns(starts, arcs, starts[:1])[0]

    def _charge(self, block: int, rows: tuple[int, ...]) -> tuple[float, float]:
        """What the hooks add to a path, infinite also if it has a cycle, and the work of asking."""
        if (amount := self._charges.get((block, rows))) is not None:
            return amount, RECALL_WORK
        if len(self._charges) >= MOST_VERDICTS:
            self._charges.clear()
        arcs = self._arcs(block, rows)
        amount, work = 0.0, CYCLE_TEST_WORK
        if have_cycles(np.array([0, len(arcs)], np.int32), arcs, self._network.items)[0]:
            amount = math.inf
        elif self._judge is not None:
            amount, work = self._judge.charge(self._column(arcs)), work + HOOKS_WORK
        self._charges[block, rows] = amount
        return amount, work
