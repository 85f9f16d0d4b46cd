"""The covering LP over patterns, as an ordinary problem on the general LP master."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from types import NoneType
from typing import Any
from weakref import ref

import numpy as np

from bpframe.masters.lp import LpMaster
from bpframe.model.arrays import Floats
from bpframe.model.column_table import ColumnTable
from bpframe.model.domain import Domain
from bpframe.model.numerics import VIOLATION_TOLERANCE, slack
from bpframe.model.options import Options
from bpframe.model.problem import Problem
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.model.structure import Block, Row, Variable
from bpframe.pricers.knapsack.cutting_stock.pieces import Pieces, renumbered
from bpframe.pricers.knapsack.cutting_stock.pricer import Cuttable, PairLimit, PatternPricer
from bpframe.pricers.knapsack.cutting_stock.stock import Stock
from bpframe.pricers.knapsack.cutting_stock.supply import Supply

#: How far duals may exceed the worth of their width: by this share of it in a new LP, and by the
#: price of so many rolls in one that has patterns.
COLD_BOX, WARM_BOX = 0.01, 1.0
#: A cut leaves once it has been slack for so many solves.
CUT_AGE = 3
#: Rows to spare when glued pieces outgrow an LP.
SPARE_ROWS = 12
#: Patterns have few entries, so the dense simplex stays ahead for longer than usual.
MOST_DENSE_ROWS = 900


@dataclass
class PatternOutcome:
    """What is known of the solutions that cut some pieces at no more than `most_cost`.

    The `duals`, and the columns of the LP's `solution`, are in the rows of the pieces. The
    `program` is held weakly and is not copied, since a `Result` keeps the root's outcome.
    """

    program: Callable[[], PatternProgram | None]
    pieces: Pieces
    supply: Supply
    most_cost: float
    bound: float
    duals: Floats
    solution: Relaxation | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"program": NoneType}


class PatternProgram:
    """Keeps an LP, its patterns and its cuts from one solve to the next.

    Attributes
    ----------
    rows
        The row of the pieces that each row of the LP stands for. Those without demand are left out,
        and only one that leaves none out takes cuts.
    """

    def __init__(self, run: Run, stock: Stock, pieces: Pieces, spare: int = 0) -> None:
        self._outer, self._stock = run, stock
        demands = np.concatenate([pieces.demands, np.ones(spare)])
        self.rows = demands.nonzero()[0].astype(np.int32)
        self._places = np.full(len(demands), -1, np.int32)
        self._places[self.rows] = np.arange(len(self.rows))
        #: Each cut, and for how many solves it has been slack.
        self._cuts: dict[PairLimit, int] = {}
        self._is_cold = True

    @property
    def patterns(self) -> ColumnTable:
        """All that it has generated, in the rows of the pieces."""
        return renumbered(ColumnTable.of(self._master.columns()), self.rows)

    def has_rows_for(self, pieces: Pieces) -> bool:
        """Whether it has rows for all glued pieces."""
        return len(pieces.owners) <= len(self._places)

    def widened(self, pieces: Pieces) -> PatternProgram:
        """A new one with all its patterns and cuts, and with rows for further glued pieces."""
        spare = 2 * (len(pieces.owners) - len(self._stock.widths)) + SPARE_ROWS
        other = PatternProgram(self._outer, self._stock, Pieces.of(self._stock), spare)
        other._inherit(self.patterns)
        other._cuts = dict(self._cuts)
        return other

    def narrowed(self, pieces: Pieces, supply: Supply, most_cost: float) -> PatternProgram:
        """A new one for some of its pieces, with the patterns that suit them, and no cuts."""
        other, known = PatternProgram(self._outer, self._stock, pieces), self.patterns
        bound, price = supply.width_bound(pieces.total_width)
        suits = pieces.can_cut(known, supply.least_loads(most_cost - bound, price))
        other._inherit(known.take(suits.nonzero()[0]))
        return other

    def add_cuts(self, sets: Iterable[tuple[int, ...]]) -> None:
        """Take cuts on further sets of rows, and drop those that have long been slack."""
        self._cuts = {cut: age for cut, age in self._cuts.items() if age < CUT_AGE}
        for rows in sets:
            self._cuts[PairLimit(rows, (1,) * len(rows), 2)] = 0

    def solve(
        self,
        pieces: Pieces,
        supply: Supply,
        most_cost: float,
        known: float = 0.0,
        *,
        rough: bool = False,
    ) -> PatternOutcome:
        """Solve the LP, or show that it costs too much. `known` is a bound from elsewhere.

        With `rough` it stops once pricing can no longer lift the rounded bound.
        """
        stock, count = self._stock, len(self.rows)
        bound, price = supply.width_bound(pieces.total_width)
        demands, duals = np.zeros((2, len(self._places)))
        demands[: len(pieces.owners)] = pieces.demands
        duals[: len(stock.widths)] = price * stock.widths
        outcome = PatternOutcome(ref(self), pieces, supply, most_cost, max(bound, known), duals)
        if stock.rounded(outcome.bound) > most_cost or outcome.bound == math.inf:
            return outcome
        master, run, demands = self._master, self._master.run, demands[self.rows]
        master.row_limits[0, :count] = demands
        master.row_limits[:, count:] = [supply.left_out.lower], [supply.left_out.upper]
        # With no room for waste, the tolerance of that stop would hide an LP that is just too dear.
        master.stops_at_step = rough and most_cost - bound > 2 * slack(bound, stock.step)
        master.width_bound = bound if self._is_cold else None
        centre = np.zeros(master.row_limits.shape[1])
        centre[:count] = duals[self.rows]
        master.box_share = WARM_BOX * max(master.least_costs) * len(centre) / centre.sum()
        node = Cuttable(pieces, supply.least_loads(most_cost - bound, price), self.rows)
        domain = master.domain(node, supply, self._cuts_for(demands), most_cost)
        run.ceiling, run.work = most_cost, 0.0
        found = master.solve(domain, Relaxation(outcome.bound, centre, np.zeros(0)))
        self._outer.work += run.work
        outcome.bound, duals[self.rows], self._is_cold = found.bound, found.duals[:count], False
        if found.value is not None:
            table = ColumnTable.of(found.columns)
            self._age_cuts(table, found.weights)
            outcome.solution, found.columns = found, renumbered(table, self.rows)
        return outcome

    @cached_property
    def _master(self) -> _PatternMaster:
        """Its problem has a last row that counts the pieces left out, if any can be."""
        stock, outer, count = self._stock, self._outer, len(self.rows)
        costs, blocks = stock.supply.costs.tolist(), stock.block_count
        numbers = stock.width_of[stock.variable_rows]
        places = np.where(numbers >= 0, self._places[numbers], -1).tolist()
        problem = _Covering(
            [Row.at_least(1)] * (count + bool(places)),
            PatternPricer(stock, self._places),
            [Block()] * blocks,
            cost_step=stock.step,
            scale=min(costs[:blocks]),
            variables=[
                Variable(cost, {count: 1} | ({place: 1} if place >= 0 else {}), integer=True)
                for cost, place in zip(costs[blocks:], places, strict=True)
            ],
        )
        run = Run(problem, Options(lp_solver=outer.options.lp_solver), outer.deadline)
        run.statistics, run.pause = outer.statistics, outer.pause
        return _PatternMaster(run, stock.supply.costs[:blocks])

    def _cuts_for(self, demands: Floats) -> Iterable[PairLimit]:
        """A cut holds at every node, for as many pairs as the node's demands make."""
        demand_of = demands.tolist().__getitem__
        for cut in list(self._cuts):
            if (demand := sum(map(demand_of, cut.rows))) // 2 != cut.upper:
                self._cuts[replace(cut, demand=demand)] = self._cuts.pop(cut)
        return self._cuts

    def _age_cuts(self, patterns: ColumnTable, uses: Floats) -> None:
        if cuts := list(self._cuts):
            pairs = (PairLimit.table(cuts, patterns) @ uses + VIOLATION_TOLERANCE).tolist()
            for cut, count in zip(cuts, pairs, strict=True):
                self._cuts[cut] = 0 if count > cut.upper else self._cuts[cut] + 1

    def _inherit(self, patterns: ColumnTable) -> None:
        self._master.add_columns(renumbered(patterns, self._places))
        self._is_cold = False


class _Covering(Problem[None]):
    def extract(self, relaxation: Relaxation) -> None:
        """None, since solutions go to the user's problem."""


class _PatternMaster(LpMaster):
    """Where `width_bound` is set, it trusts its starting duals, which give this bound."""

    # The widths guess the duals better than ascent does, and the last basis is near enough.
    warms_up = stores_bases = False
    most_dense_rows = MOST_DENSE_ROWS
    least_costs: Floats

    def __init__(self, run: Run, costs: Floats) -> None:
        super().__init__(run)
        self.least_costs, self._root = costs, Domain(run.problem)
        self.width_bound: float | None = None

    def domain(
        self, node: Cuttable, supply: Supply, cuts: Iterable[PairLimit], most_cost: float
    ) -> Domain:
        domain, blocks = self._root.child([node]), len(self.least_costs)
        domain.constraints = (*supply.sums, *cuts)
        # The Lagrangean bound needs a limit on the rolls, and this one binds only past the cutoff.
        most = np.minimum(supply.upper[:blocks], np.floor(most_cost / self.least_costs) + 1)
        domain.block_lower = supply.lower[:blocks]
        domain.block_upper = np.where(node.least_loads > supply.capacities, 0.0, most)
        domain.variable_lower, domain.variable_upper = supply.lower[blocks:], supply.upper[blocks:]
        return domain

    def begin(self, domain: Domain, start: Relaxation | None, *, is_probe: bool = False) -> None:
        super().begin(domain, start, is_probe=is_probe)
        if self.width_bound is not None and self._generation.is_open:
            self._generation.steer(self.width_bound, COLD_BOX)
