"""The master that runs column generation in compiled code, for small assignment problems."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bpframe.masters.ascent.climber import Climber, survives
from bpframe.masters.backed import BackedMaster
from bpframe.masters.dense._generation import DenseGeneration, Snapshot
from bpframe.masters.pricing import Pricing
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.decisions import BlockSum
from bpframe.model.domain import Domain
from bpframe.model.errors import InputError
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run

#: The half-width of the box on the duals, as a share of the mean dual. Where each LP is solved to
#: its optimum, the next one starts from far better duals.
BOX, NARROW_BOX = 0.1, 0.002
ROUNDS_PER_ROW = 100
#: The snapshots together hold the bases of about this many rows.
SNAPSHOT_ROWS = 300_000
CALL_WORK = 3e5


class DenseMaster(BackedMaster):
    """Stabilised column generation on a dense simplex, each node starting from its parent's basis.

    With a few hundred rows and short columns, a node costs far less than on a general LP solver.
    It needs an assignment problem with a compiled pricer. A node that it cannot express or
    solve goes to an `LpMaster`. With `to_optimum`, it goes on when the rounded bound is settled.
    """

    def __init__(self, run: Run, *, to_optimum: bool = False) -> None:
        super().__init__(run)
        self._step, self._box = (0.0, NARROW_BOX) if to_optimum else (run.problem.cost_step, BOX)
        self._pricing = Pricing(run)
        kernel = self._pricing.compiled_kernel()
        if kernel is None or not run.problem.is_assignment or not run.problem.rows:
            raise InputError("the dense master needs an assignment problem and a compiled pricer")
        self._climber = Climber(run, kernel)
        self._generation = DenseGeneration(self._climber.function, run.sign, run.problem.scale)
        # Nodes carry only duals, which therefore name the basis; the least recently used first.
        self._snapshots: dict[int, Snapshot] = {}

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        plain = all(isinstance(each, BlockSum) for each in domain.constraints)
        if domain.fixed or domain.filters or not plain:
            return self._lp_master.solve(domain, start, iterations)
        run, generation = self.run, self._generation
        work, rounds, created = generation.work, generation.rounds, generation.created
        relaxation = self._solve_and_fix(domain, start, iterations)
        self._climber.charge()
        run.work += generation.work - work + CALL_WORK
        run.statistics.columns += generation.created - created
        run.statistics.iterations += generation.rounds - rounds
        return relaxation or self._lp_master.solve(domain, start, iterations)

    def columns(self) -> Sequence[Column]:
        return self._generation.columns()

    def trim(self) -> None:
        self._snapshots.clear()

    def _solve_and_fix(
        self, domain: Domain, start: Relaxation | None, iterations: int | None
    ) -> Relaxation | None:
        run, climber, generation = self.run, self._climber, self._generation
        multipliers, snapshot = self._start_from(start, domain)
        feasible = climber.load(domain)
        level = -math.inf if start is None else run.sign * start.bound
        if feasible and start is None and (climbed := self._climb(multipliers)) > run.cutoff:
            climber.function.value_at(multipliers)
            return self._relaxation(climbed, multipliers)
        rounds = ROUNDS_PER_ROW * len(multipliers) if iterations is None else iterations
        while feasible:
            width = self._box * (
                float(np.abs(multipliers[: len(domain.owner)]).mean()) or run.problem.scale
            )
            generation.begin(domain, snapshot, multipliers, width)
            converged = generation.generate(run.cutoff, self._step, rounds)
            if converged is None:
                return None
            level, multipliers = max(level, generation.level), generation.best_point
            relaxation = self._relaxation(level, multipliers)
            if run.prunes(relaxation.bound):
                return relaxation
            snapshot = self._complete(relaxation, converged)
            if not converged or relaxation.selection is not None or not run.options.fixing:
                return relaxation
            changes = climber.fixer.fix(domain, multipliers, run.cutoff)
            if not changes or (changes > 0 and survives(relaxation, domain)):
                return relaxation
            feasible = changes > 0 and climber.reload(domain)
        return self._relaxation(math.inf, multipliers)

    def _climb(self, multipliers: Floats) -> float:
        """Improve a first guess in place; return a bound on the loaded node."""
        self._climber.ascent.begin()
        return self._climber.climb_cold(multipliers)

    def _start_from(
        self, start: Relaxation | None, domain: Domain
    ) -> tuple[Floats, Snapshot | None]:
        rows, sums = len(domain.owner), len(domain.constraints)
        multipliers = np.zeros(rows + sums + 1)
        if start is None:
            multipliers[:rows] = self._pricing.initial_duals()
            return multipliers, None
        inherited = np.concatenate([start.duals, start.constraint_duals[:sums]])
        multipliers[: len(inherited)] = self.run.sign * inherited
        key = hash(start.duals.tobytes())
        snapshot = self._snapshots.pop(key, None)
        if snapshot is None:
            return multipliers, next(reversed(self._snapshots.values()), None)
        self._snapshots[key] = snapshot
        return multipliers, snapshot

    def _relaxation(self, level: float, multipliers: Floats) -> Relaxation:
        sign, rows = self.run.sign, len(self.run.problem.rows)
        values = sign * self._climber.function.block_values()
        return Relaxation(
            sign * level, sign * multipliers[:rows], values, sign * multipliers[rows:-1]
        )

    def _complete(self, relaxation: Relaxation, converged: bool) -> Snapshot:
        """Add the fractional solution to a relaxation, and remember its basis."""
        run, generation = self.run, self._generation
        relaxation.columns, relaxation.weights = generation.solution()
        if generation.value < math.inf:
            relaxation.value, relaxation.converged = run.sign * generation.value, converged
            relaxation.selection = run.problem.extract(relaxation)
        snapshot = self._snapshots[hash(relaxation.duals.tobytes())] = generation.snapshot()
        if len(self._snapshots) * len(relaxation.duals) > SNAPSHOT_ROWS:
            del self._snapshots[next(iter(self._snapshots))]
        return snapshot
