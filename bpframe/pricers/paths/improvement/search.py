"""Runs the compiled search, and translates between its sequences of rows and columns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from bpframe.heuristics.local_search._annealing import Annealing
from bpframe.model.column import Column
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.model.selection import Selection
from bpframe.pricers.paths._walks import have_cycles
from bpframe.pricers.paths.improvement._moves import PathMoves
from bpframe.pricers.paths.improvement._paths import Paths
from bpframe.pricers.paths.improvement.layout import LINEAR, MOST, SQUARE, Layout
from bpframe.pricers.paths.improvement.scope import penalties
from bpframe.pricers.paths.network import Network, Path

#: The block and the rows of each path.
Sequences: TypeAlias = Sequence[tuple[int, Sequence[int]]]

#: The share of worse solutions that a search takes at its end.
COLD = 0.005
#: The work of setting up a search, and of making a column to ask the hooks about.
START_WORK, VERDICT_WORK = 3e5, 4e4
#: So many verdicts are remembered.
MOST_VERDICTS = 200_000
TUNE = {"linear": 0.2, "square": 0.2}


class PathSearch:
    """The searches of one run. `work` is what they have spent."""

    def __init__(self, network: Network, run: Run) -> None:
        self._network, self._run, self.work = network, run, 0.0
        self._judge = run.pricers[-1].judge
        self._charges: dict[tuple[int, tuple[int, ...]], float] = {}

    @cached_property
    def layout(self) -> Layout:
        """Made on first use, so that a plan can be explained without it."""
        return Layout(self._network, self._run, penalties(self._run))

    def anneal(
        self, start: Sequences, work: float, rate: float, floor: float, most_paths=None
    ) -> tuple[float, Sequences] | None:
        """The merit and the paths of the best solution of one search, if it finds any."""
        run, layout = self._run, self.layout
        least, most = layout.block_limits.sum(axis=0).tolist()
        is_judged = self._judge is not None or layout.may_revisit
        most = min(most, least + len(layout.penalties), most_paths or math.inf)
        paths = Paths(layout, self._guided_limits(), most, self._charge if is_judged else None)
        for block, rows in start:
            paths.add(block, rows)
        moves = PathMoves(paths, layout, int(run.random.integers(2**62)), layout.unit)
        annealing, end = Annealing(moves), self.work + work
        # In slices, since the hooks' work is counted here.
        begin = self.work
        while True:
            done, before = (self.work - begin) / work, moves.work
            part = work / 500 if is_judged else work
            first = rate * (COLD / rate) ** done
            annealing.run(part, first, first if is_judged else COLD, floor, run.deadline)
            self._spend(moves.work - before)
            if self.work >= end or annealing.best_merit <= floor or run.deadline.expired:
                break
        self._spend(START_WORK)
        self.rounds = annealing.rounds
        if annealing.best_merit == math.inf:
            return None
        return annealing.best_merit, moves.best_paths()

    def _guided_limits(self):
        layout = self.layout
        limits = layout.limits.copy()
        room = np.where(limits[..., MOST] > 0, limits[..., MOST], math.inf)
        if (layout.penalties < math.inf).any():
            worth = np.abs(layout.row_costs).mean()
            limits[..., LINEAR] = TUNE["linear"] * worth * limits[..., 2] * (room < math.inf)
        elif not layout.row_costs.any():
            limits[..., SQUARE] = -TUNE["square"] * layout.unit / room**2
        return limits

    def rounded(self, relaxation: Relaxation) -> Sequences:
        """Paths of much weight that overlap little, each with a row only once."""
        weights = relaxation.weights * self._run.random.uniform(0.7, 1.3, len(relaxation.weights))
        columns = [relaxation.columns[index] for index in np.argsort(-weights, kind="stable")]
        found, covered = [], set[int]()
        for column in columns or self._run.incumbent.columns or ():
            rows = self._rows(column)
            if rows and 3 * len(covered.intersection(rows)) <= len(rows):
                found.append((column.block, rows))
                covered.update(rows)
        return found

    def selection(self, paths: Sequences) -> Selection:
        """The solution that has these paths."""
        columns = [self._column(block, rows) for block, rows in paths]
        form = self._run.form
        return form.completed(columns) if form.is_partition else Selection(columns)

    def _rows(self, column: Column) -> list[int]:
        if not isinstance(column.payload, Path):
            return []
        rows = self.layout.rows.take(column.payload.arcs, mode="clip")
        return list(dict.fromkeys(rows[rows >= 0].tolist()))

    def _column(self, block: int, rows: Sequence[int]) -> Column:
        arcs = np.array(self.layout.legs.arcs(block, rows), np.int32)
        starts = np.array([0, len(arcs)], np.int32)
        return self._network.columns(starts, arcs, starts[:1])[0]

    def _charge(self, block: int, rows: tuple[int, ...]) -> float:
        """What the hooks add to a path. It is infinite if they refuse it, or it has a cycle."""
        if (amount := self._charges.get((block, rows))) is None:
            if len(self._charges) >= MOST_VERDICTS:
                self._charges.clear()
            self._spend(VERDICT_WORK)
            arcs = np.array(self.layout.legs.arcs(block, rows), np.int32)
            if have_cycles(np.array([0, len(arcs)], np.int32), arcs, self._network.items)[0]:
                amount = math.inf
            else:
                amount = self._judge.charge(self._column(block, rows)) if self._judge else 0.0
            self._charges[block, rows] = amount
        self._spend(500.0)
        return amount

    def _spend(self, work: float) -> None:
        self.work += work
        self._run.work += work
