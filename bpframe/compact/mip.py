"""Solves a subproblem with SCIP."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bpframe.compact.builder import OutOfTimeError, add_scip_rows, check_time, free_scip_model
from bpframe.compact.knapsacks import SparseCut, coarsened, knapsacks
from bpframe.compact.rows import Rows
from bpframe.compact.search import Search
from bpframe.compact.styles import CUT_FREQUENCY, Style, apply_style
from bpframe.compact.subproblem import Subproblem
from bpframe.cuts import cover_cuts, multiple_choice_cuts
from bpframe.cuts.cascade import Cascade
from bpframe.cuts.detection import ModelRow
from bpframe.model.arrays import Floats
from bpframe.model.result import Status
from bpframe.model.scip import WIDE_RANGE, optimize, quiet_model, resolve_costs

#: With SCIP's tolerance of 1e-6, a row of numbers up to this is never off by a whole unit.
LARGEST_WEIGHT = 1e5
#: A cut may be slightly violated, so its numbers may be larger.
LARGEST_CUT_WEIGHT = 1e7


class MipOutcome(NamedTuple):
    """A bound on the subproblem's solutions that beat the incumbent, and SCIP's best point."""

    bound: float
    values: Floats | None


class Mip:
    """One subproblem as a SCIP model, without its fixed variables.

    `elsewhere` bounds the solutions outside the subproblem that are not yet searched.
    """

    def __init__(
        self, search: Search, subproblem: Subproblem, style: Style, elsewhere: float = math.inf
    ) -> None:
        self._search, self._subproblem = search, subproblem
        self._style, self._elsewhere = style, elsewhere
        self._is_relaxation = style is Style.SITES_ONLY
        self._free = np.flatnonzero(subproblem.lower < subproblem.upper)
        self._bound = subproblem.bound
        self._variables: dict[int, Any] = {}
        self._exclusions: list[SparseCut] = []
        self._nodes_before = 0

    def solve(self) -> MipOutcome:
        """Search for solutions better than the incumbent.

        SCIP sees rows of large numbers rounded. If it ends on a solution that breaks a true row,
        that solution is cut off and SCIP starts again.
        """
        search = self._search
        while True:
            if search.nodes_left == 0:
                search.halt(Status.NODE_LIMIT)
            check_time(search.deadline)
            known = len(self._exclusions)
            scip = quiet_model(search.model.name)
            try:
                with search.statistics.timing("mip"):
                    self._build(scip)
                    outcome = self._optimize(scip)
            finally:
                self._variables = {}
                free_scip_model(scip, search.deadline)
            if len(self._exclusions) == known or search.excludes(outcome.bound):
                return outcome

    def _build(self, scip: Any) -> None:
        search, lower, upper = self._search, self._subproblem.lower, self._subproblem.upper
        sites = set() if search.model.sites is None else set(search.model.sites.tolist())
        costs, offset = _centred(search) if _spread(search) > WIDE_RANGE else (search.costs, 0.0)
        for start in range(0, len(self._free), 1000):
            check_time(search.deadline)
            for number in self._free[start : start + 1000].tolist():
                kind = "C" if self._is_relaxation and number not in sites else "B"
                self._variables[number] = scip.addVar("", kind, 0.0, 1.0, costs[number])
                if number in sites and self._style is not Style.PLAIN:
                    scip.chgVarBranchPriority(self._variables[number], 1)
        scip.addObjoffset(float(costs @ lower) + offset)
        for family in self._families():
            rows = family.without_fixed(lower, upper)
            add_scip_rows(scip, self._variables, rows.select(rows.can_bind()), search.deadline)

    def _families(self) -> Iterator[Rows]:
        for rows in self._search.model.rows:
            yield coarsened(rows, LARGEST_WEIGHT) if rows.knapsack else rows
        yield from self._subproblem.rows
        yield coarsened(self._subproblem.cuts, LARGEST_CUT_WEIGHT)
        yield Rows.from_cuts("exclusion", self._exclusions)

    def _optimize(self, scip: Any) -> MipOutcome:
        search = self._search
        self._configure(scip)
        self._nodes_before = search.statistics.nodes
        status = optimize(scip, search.deadline, lambda is_new: self._observe(scip, is_new))
        values = self._values(scip, scip.getBestSol()) if scip.getNSols() else None
        # Solutions found by presolving raise no event.
        is_valid = values is None or self._is_relaxation or self._offer(values)
        if status in ("infeasible", "inforunbd"):
            self._bound, values = math.inf, None
        elif status == "optimal" and is_valid and not self._is_relaxation:
            self._bound = math.inf
        self._note_progress(scip)
        if status == "timelimit":
            raise OutOfTimeError
        if status == "totalnodelimit":
            search.halt(Status.NODE_LIMIT)
        check_time(search.deadline)
        if status not in ("optimal", "infeasible", "inforunbd"):
            raise RuntimeError(f"SCIP stopped with the status {status}")
        return MipOutcome(self._bound, values)

    def _configure(self, scip: Any) -> None:
        search = self._search
        if (nodes := search.nodes_left) is not None:
            scip.setParam("limits/totalnodes", min(nodes, 2**62))
        scip.setParam("randomization/randomseedshift", search.options.seed % 2**20)
        apply_style(scip, self._style)
        resolve_costs(scip, _spread(search))
        if search.limit < math.inf:
            scip.setObjlimit(search.limit)
        if self._style is Style.BRANCH_AND_CUT:
            from bpframe.cuts.scip_separator import ScipSeparator

            cascade = Cascade([multiple_choice_cuts])
            ScipSeparator(cascade, self._knapsacks, search.deadline).include(scip, CUT_FREQUENCY)

    def _knapsacks(self, scip: Any) -> list[ModelRow]:
        lower, upper = self._subproblem.lower, self._subproblem.upper
        return [
            ModelRow([self._variables[number] for number in variables.tolist()], row)
            for variables, row in knapsacks(self._search.model, lower, upper)
        ]

    def _observe(self, scip: Any, has_new_solution: bool) -> None:
        if has_new_solution and not self._is_relaxation:
            self._offer(self._values(scip, scip.getBestSol()))
        elif scip.getStageName() == "SOLVING":
            self._note_progress(scip)

    def _note_progress(self, scip: Any) -> None:
        search = self._search
        search.statistics.nodes = self._nodes_before + scip.getNTotalNodes()
        if scip.getStageName() == "SOLVING":
            search.open_nodes = scip.getNLeaves() + scip.getNChildren() + scip.getNSiblings()
        if not scip.isInfinity(abs(bound := scip.getDualbound())):
            self._bound = max(self._bound, bound)
        search.prove(min(self._bound, self._elsewhere))
        if scip.getNTotalNodes() <= 1 and not self._nodes_before:
            search.note_root()

    def _values(self, scip: Any, solution: Any) -> Floats:
        values = self._subproblem.lower.copy()
        values[self._free] = [solution[variable] for variable in self._variables.values()]
        return values

    def _offer(self, values: Floats) -> bool:
        """Offer a solution, and if it does not hold, note cuts that exclude it."""
        values = np.rint(values)
        if self._search.offer(values):
            return True
        size = len(values)
        covers = [
            knapsack.sparse(cut)
            for knapsack in knapsacks(self._search.model, np.zeros(size), np.ones(size))
            for cut in cover_cuts(knapsack.row, values[knapsack.variables])
        ]
        signs = 2 * values.astype(np.int64) - 1
        self._exclusions += covers or [(np.arange(size), signs, int(values.sum()) - 1)]
        return False


def _spread(search: Search) -> float:
    """The largest cost in steps, or 0 without a step."""
    return search.step and float(np.abs(search.costs).max(initial=0))


def _centred(search: Search) -> tuple[Floats, float]:
    """The costs less the least of each choice that must be made, and the sum of those."""
    costs, offset = search.costs.copy(), 0.0
    for rows in search.model.rows[:1]:
        for variables, coefficients, lower, upper in rows:
            if lower == upper == 1 and len(variables) and (coefficients == 1).all():
                offset += (least := float(costs[variables].min()))
                costs[variables] -= least
    return costs, offset
