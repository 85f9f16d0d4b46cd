"""The LP over a list of columns, of which it holds only the promising ones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bpframe.masters.enumeration.columns import ListedColumns
from bpframe.masters.enumeration.rank_one import RankOneCut
from bpframe.masters.enumeration.scanning import LONG_LIST, ListOracle, ListPool, Scan, smallest
from bpframe.masters.generation.bases import Basis
from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.loop import Generation
from bpframe.masters.generation.restricted import (
    RestrictedMaster,
    RestrictedSolution,
    has_many_blocks,
)
from bpframe.masters.solvers.choice import suitable_solver
from bpframe.model._kernels import BoundKernel
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.decisions import Constraint
from bpframe.model.domain import Domain
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.model.run import Run

#: The first half-width of the box around the last duals, in gaps. With lazy rows the duals leap
#: from one optimum to the next, at a scan for each, so that a long list needs a narrow box.
BOX, NARROW_BOX = 0.3, 0.03
#: Cuts are expected to multiply the rows by this. A dense LP stays so up to the second number.
ROWS_WITH_CUTS, MOST_ROWS_WITH_CUTS = 1.4, 600
#: The LP starts with so many columns for each row and constraint, and keeps so many for each row.
FIRST_MEMBERS_PER_ROW, MEMBERS_PER_ROW = 2, 5
#: Columns leave once they exceed that number by this factor.
CROWDING = 1.3
#: A cut leaves after its dual was zero in so many solves in a row.
IDLE_SOLVES = 3


class SolvedState(NamedTuple):
    """What the LP held when it had solved a node, so that the node's children can start there."""

    alive: Indices
    domain: Domain
    cuts: tuple[RankOneCut, ...]
    ages: Floats
    limits: NodeLimits
    duals: Floats
    basis: Basis

    @property
    def size(self) -> int:
        """Roughly, in bytes."""
        return self.alive.nbytes + 2 * self.domain.allowed.nbytes + 300 * len(self.duals)


class ListedProgram:
    """Column generation whose pricer is a scan of the list, with rank-1 cuts of its own.

    The duals of each round of cuts at the list's top node hold for all nodes below. Whenever the
    incumbent improves, all of them rule out further columns.

    Parameters
    ----------
    duals, cuts
        Where the list was made, in minimising form: the duals of the domain's rows, blocks and
        constraints, and the first cuts with theirs.
    unit
        The gap at that time.

    Attributes
    ----------
    merit
        The bound of the last `solve`, in minimising form.
    regrets
        After it, how far above `floor` each living column lifts any solution.
    pair_scores
        How well each pair of rows has done in strong branching on this list.
    """

    solution: RestrictedSolution
    regrets: Floats

    def __init__(
        self,
        run: Run,
        columns: ListedColumns,
        domain: Domain,
        duals: Floats,
        unit: float,
        cuts: Sequence[tuple[RankOneCut, float]] = (),
    ) -> None:
        self._run, self.columns, self.unit = run, columns, unit
        self.pool = pool = ListPool(run, columns)
        self.scanner, self.row_count = pool.scanner, len(run.problem.rows)
        self._row_limits = run.problem.row_limits()
        self._restricted = restricted = RestrictedMaster(run, self._row_limits, pool)
        # Lazy blocks save about as many rows as the cuts add.
        is_lazy = has_many_blocks(run.problem)
        rows = self.row_count if is_lazy else int(ROWS_WITH_CUTS * self.row_count)
        is_dense = suitable_solver(run.options, rows) == "dense"
        restricted.most_dense_rows = MOST_ROWS_WITH_CUTS if is_dense else -1
        restricted.is_lazy = is_dense and is_lazy
        self._oracle = ListOracle(run, restricted, pool)
        # The regrets take each block on its own, and so must the bound.
        self._generation = Generation(run, restricted, self._oracle, BoundKernel())
        self._generation.scans_pool = self._generation.smooths = False
        # Only a column without rows can be used more often than there are rows.
        table, self._most_uses = (
            columns.table,
            np.full(len(domain.block_upper), 1.0 * self.row_count),
        )
        self._most_uses[table.blocks[table.starts[1:] == table.starts[:-1]]] = math.inf
        self.merit = self.floor = -math.inf
        # For each column, the best bound on the solutions with it that any duals at the top gave.
        self._lifts, self._lifts_cutoff = np.full(len(table), -math.inf), run.cutoff
        self._top: Domain | None = domain
        self.pair_scores: dict[tuple[int, int], float] = {}
        pool.set_cuts([cut for cut, _ in cuts])
        self._ages, self._centre = np.zeros(len(cuts)), duals
        self._limits = self._origin = NodeLimits(domain, self._row_limits)
        self.restrict(self.alive, domain)
        if not self._generation.finished:
            point = self._limits.clip(np.append(duals, [dual for _, dual in cuts]))
            scan = Scan(run, restricted, self._oracle, point, math.inf)
            most = FIRST_MEMBERS_PER_ROW * (self.row_count + len(self._limits.priced))
            restricted.add(scan.improving(point, 1.0, math.inf, most))

    @property
    def alive(self) -> Indices:
        """The numbers of the columns that the present node can still use, in rising order."""
        return self._oracle.alive

    @property
    def value(self) -> float:
        """The LP's objective after a `solve` that did not prune, in minimising form."""
        assert self.solution.value is not None
        return self.solution.value

    @property
    def members(self) -> Indices:
        """Those of the columns in the LP."""
        return self.pool.tags(self._restricted.members)

    @property
    def domain(self) -> Domain:
        """The present node, with the list's cuts."""
        return self._limits.domain

    def restrict(self, alive: Indices, domain: Domain, basis: Basis | None = None) -> None:
        """Move to a node."""
        self._top = self._top if domain is self._top else None
        if self._run.cutoff < self._lifts_cutoff:
            alive = alive[self._lifts[alive] <= self._run.cutoff]
        self._node, self._oracle.alive, own = domain, alive, domain.child()
        own.filters, own.constraints = (), (*domain.constraints, *self.pool.cuts)
        own.block_upper = np.minimum(own.block_upper, self._most_uses)
        self._limits = limits = NodeLimits(own, self._row_limits, self._limits)
        places, centre = limits.places_of(self._origin), np.zeros(limits.size)
        centre[places[places >= 0]] = self._centre[places >= 0]
        share = NARROW_BOX if self._restricted.is_lazy and len(alive) > LONG_LIST else BOX
        self._generation.start(limits, centre, share * self.unit, -math.inf, basis=basis)
        if not self._generation.finished:
            self._bar_the_dead()

    def solve(self) -> bool:
        """Optimise over the living columns, and drop those beyond the gap. False if cut short."""
        run, generation = self._run, self._generation
        while generation.step():
            pass
        self.merit, self.solution = generation.merit, generation.solution
        if run.prunes(run.sign * self.merit):
            return True
        if run.deadline.expired or generation.value is None:
            return False
        self._origin, self._centre = self._limits, self.solution.duals
        self._drop_beyond_gap()
        is_binding = self._cut_duals() < -self._restricted.tolerance
        self._ages = np.where(is_binding, 0, self._ages + 1)
        return True

    def state(self) -> SolvedState | None:
        """After a `solve` that did not prune. None if the LP solver stores no bases."""
        if not self._restricted.stores_bases:
            return None
        pool, basis = self.pool, self._restricted.basis()
        basis = replace(basis, columns=pool.picked(pool.tags(basis.numbers)))
        domain, duals = self._node.child(), self._centre
        return SolvedState(self.alive, domain, pool.cuts, self._ages, self._origin, duals, basis)

    def recall(self, state: SolvedState) -> None:
        """Go back to a node that was solved."""
        self.pool.set_cuts(state.cuts)
        self._ages, self._origin, self._centre = state.ages, state.limits, state.duals
        self.restrict(state.alive, state.domain, state.basis)

    def trial(self, barred: Flags, pivots: int) -> float:
        """The LP's merit without some of its members: an estimate, since nothing is priced."""
        return self._restricted.merit_without(barred, pivots)

    @property
    def has_short_trials(self) -> bool:
        """Whether a `trial` stops at its limit on pivots."""
        return self._restricted.stores_bases

    def support(self) -> tuple[Indices, Floats]:
        """The columns in use and their weights."""
        return self.pool.tags(self.solution.numbers), self.solution.weights

    def duals_of(self, constraints: Sequence[Constraint]) -> Floats:
        """The duals of constraints that the LP holds, in minimising form."""
        duals = self.solution.duals[self._limits.constraints].tolist()
        known = dict(zip(map(id, self.domain.constraints), duals, strict=True))
        return np.array([known[id(each)] for each in constraints], float)

    def add_cuts(self, cuts: Sequence[RankOneCut]) -> None:
        """Add cuts, and retire the cuts and columns that have been idle."""
        pool, stays = self.pool, self._ages < IDLE_SOLVES
        room = MEMBERS_PER_ROW * self.row_count + np.count_nonzero(stays)
        if len(members := self.members) > CROWDING * room:
            positions = np.searchsorted(self.alive, members)
            regrets = np.append(self.regrets, math.inf)[positions]
            regrets[~self._are_alive(members)] = math.inf
            keep = regrets <= self._restricted.tolerance
            keep[smallest(regrets, int(room))] = True
            self._restricted.keep_members(keep)
        pool.set_cuts([*(cut for cut, kept in zip(pool.cuts, stays, strict=True) if kept), *cuts])
        self._ages = np.append(self._ages[stays], np.zeros(len(cuts)))
        self.restrict(self.alive, self._node)

    def _cut_duals(self) -> Floats:
        return self.solution.duals[self._limits.size - len(self.pool.cuts) :]

    def _drop_beyond_gap(self) -> None:
        """At the LP's duals, a column lifts the bound by what it costs more than it displaces."""
        run, limits, duals = self._run, self._limits, self.solution.duals
        top = run.cutoff - self.merit + self._restricted.tolerance
        scan = Scan(run, self._restricted, self._oracle, duals, top)
        self.floor = self._generation.bound.merit(duals, scan.values, scan.terms)
        is_used = (scan.values < 0) | (limits.lower[limits.blocks] > 0)
        displaced = np.where(is_used, scan.values, 0.0) - duals[limits.blocks]
        displaced += CANCELLATION_TOLERANCE * scan.terms
        regrets = scan.reduced_costs - displaced[self.columns.table.blocks[self.alive]]
        if self._top is not None:
            lifts = np.nextafter(self.floor + regrets, -math.inf)
            self._lifts[self.alive] = np.fmax(self._lifts[self.alive], lifts)
        stays = regrets <= run.cutoff - self.floor
        self._oracle.alive, self.regrets = self.alive[stays], regrets[stays]
        self._bar_the_dead()

    def _are_alive(self, numbers: Indices) -> Flags:
        if not len(alive := self.alive):
            return np.zeros(len(numbers), bool)
        return np.asarray(alive[np.minimum(alive.searchsorted(numbers), len(alive) - 1)] == numbers)

    def _bar_the_dead(self) -> None:
        members = self._restricted.members
        self._restricted.set_allowed(members[~self._are_alive(self.pool.tags(members))], False)
