"""A block that SCIP solves."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError
from bpframe.model.request import PricingRequest
from bpframe.pricers.mip.linear_block import ColumnMap, LinearBlock, Pattern, Task

#: The largest profit as SCIP sees it, so that its absolute tolerances follow the data.
OBJECTIVE_SIZE = 1e4
MOST_SOLUTIONS = 5
#: After so many nodes, a search that has an improving solution stops with the bound that it has.
FIRST_NODES = 100
SETTINGS = {
    "numerics/feastol": 1e-8,
    "limits/gap": 0.0,
    "limits/absgap": 0.0,
    "limits/maxorigsol": 0,
    "misc/usesymmetry": 0,
    "presolving/maxrestarts": 0,
}


class MipBlock(LinearBlock):
    """Keeps one working model, which is built anew when the node's restrictions change.

    Parameters
    ----------
    build
        Returns a new PySCIPOpt model with the variables that `columns` names.
    """

    def __init__(self, columns: ColumnMap, build: Callable[[], Any]) -> None:
        super().__init__(columns)
        self._build = build
        self._working: tuple[object, Any, list[Any], list[Any]] | None = None

    def __getstate__(self) -> dict[str, Any]:
        kept = {name: value for name, value in vars(self).items() if name != "_plain"}
        return kept | {"_working": None}

    def maximize(self, task: Task) -> tuple[float, Sequence[Any], float]:
        from pyscipopt import quicksum

        profits, patterns, request, block, price = task
        if request.deadline.expired:
            return math.inf, [], 0.0
        model, variables, flags = self._prepare(patterns, request, block)
        gains = [*profits.tolist(), *(bonus for bonus, _ in patterns)]
        factor = OBJECTIVE_SIZE / (max(map(abs, gains), default=0.0) or 1.0)
        terms = zip(gains, variables + flags, strict=True)
        model.setObjective(quicksum(factor * gain * each for gain, each in terms), "maximize")
        status = _solve(model, factor * price, request.deadline)
        if status in ("unbounded", "inforunbd"):
            self._refuse_if_feasible(model, block)
            return -math.inf if model.getStatus() == "infeasible" else math.inf, [], 0.0
        bound = model.getDualbound()
        bound = math.copysign(math.inf, bound) if model.isInfinity(abs(bound)) else bound / factor
        solutions = model.getSols()[:MOST_SOLUTIONS]
        found = [np.array([solution[each] for each in variables]) for solution in solutions]
        work = 1e6 + 1e5 * model.getNTotalNodes()
        return -math.inf if status == "infeasible" else bound, found, work

    def accepts(self, values: Floats) -> bool:
        model, variables = self._plain
        solution = model.createSol()
        for variable, value in zip(variables, values.tolist(), strict=True):
            model.setSolVal(solution, variable, value)
        is_feasible = bool(model.checkSol(solution, printreason=False, original=True))
        model.freeSol(solution)
        return is_feasible

    @cached_property
    def _plain(self) -> tuple[Any, list[Any]]:
        return self._new_model()

    def _new_model(self) -> tuple[Any, list[Any]]:
        model = self._build()
        model.hideOutput()
        by_name = {variable.name: variable for variable in model.getVars()}
        return model, [by_name[name] for name in self.columns.names]

    def _prepare(
        self, patterns: Sequence[Pattern], request: PricingRequest, block: int
    ) -> tuple[Any, list[Any], list[Any]]:
        """The model under the node's decisions, its variables, and a flag for each pattern."""
        forbidden = np.flatnonzero(~request.allowed[block]).tolist()
        shapes = [(bonus > 0, entries) for bonus, entries in patterns]
        restrictions = forbidden, request.together, request.apart, shapes
        if self._working is not None and self._working[0] == restrictions:
            self._working[1].freeTransform()
            return self._working[1:]
        model, variables = self._new_model()
        _tune(model)
        for row in forbidden:
            model.addCons(self._activity(row, variables) == 0)
        for first, second in request.together:
            model.addCons(self._activity(first, variables) == self._activity(second, variables))
        for first, second in request.apart:
            model.addCons(self._activity(first, variables) + self._activity(second, variables) <= 1)
        flags = [_add_flag(model, variables, *shape) for shape in shapes]
        self._working = restrictions, model, variables, flags
        return model, variables, flags

    def _activity(self, row: int, variables: list[Any]) -> Any:
        from pyscipopt import quicksum

        columns = self.columns
        entries = np.flatnonzero(columns.rows == row).tolist()
        return quicksum(
            float(columns.entries[at]) * variables[columns.variables[at]] for at in entries
        )

    def _refuse_if_feasible(self, model: Any, block: int) -> None:
        """Without an objective, SCIP can tell an infeasible model from an unbounded one."""
        model.freeTransform()
        model.setObjective(0.0)
        model.setParam("limits/nodes", -1)
        model.optimize()
        if model.getNSols():
            raise InputError(f"block {block} is unbounded: give its variables finite bounds")


def _solve(model: Any, price: float, deadline: Deadline) -> str:
    """Search until the optimum is known or, past the first nodes, a solution beats the price."""
    nodes = FIRST_NODES
    while True:
        model.setParam("limits/time", min(model.getSolvingTime() + deadline.remaining, 1e20))
        model.setParam("limits/nodes", nodes)
        model.optimize()
        status: str = model.getStatus()
        if status == "userinterrupt":
            deadline.interrupted = True
        improves = model.getPrimalbound() > price + 1e-3 * max(OBJECTIVE_SIZE, abs(price))
        if status != "nodelimit" or improves or model.getDualbound() < price:
            return status
        nodes *= 2


def _tune(model: Any) -> None:
    from pyscipopt import SCIP_PARAMSETTING

    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setSeparating(SCIP_PARAMSETTING.FAST)
    model.setParams(SETTINGS)


def _add_flag(
    model: Any, variables: list[Any], is_bonus: bool, entries: Sequence[tuple[int, int]]
) -> Any:
    """A binary that can be 1 only if a pattern is met or, for a penalty, 0 only if it is not."""
    flag = model.addVar(vtype="B")
    escapes = flag + 0
    for index, least in entries:
        if is_bonus:
            model.addConsIndicator(variables[index] >= least, flag)
        else:
            falls_short = model.addVar(vtype="B")
            model.addConsIndicator(variables[index] <= least - 1, falls_short)
            escapes += falls_short
    if not is_bonus:
        model.addCons(escapes >= 1)
    return flag
