"""Any block, on SCIP."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from bpframe.model import numerics
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError
from bpframe.model.scaling import cost_step
from bpframe.model.scip import WIDE_RANGE, Meter, add_row, optimize, resolve_costs, set_effort
from bpframe.pricers.mip.task import MOST_POINTS, Answer, Restrictions, Task
from bpframe.pricers.mip.translation import set_objective

#: The largest profit as SCIP sees it lies between these, so that its tolerances follow the data.
LEAST_SIZE, GREATEST_SIZE = 1e4, 1e11
#: After so much work, in rough nanoseconds, a search may stop with the bound that it has.
WORK_BEFORE_ENOUGH = 2e7
SETTINGS = {
    # Any less, and its LP solver complains.
    "numerics/feastol": numerics.FEASIBILITY_TOLERANCE / 10,
    "limits/maxorigsol": MOST_POINTS,
    "branching/pscost/priority": 10**6,
    "misc/usesymmetry": 0,
    "presolving/maxrestarts": 0,
}

#: Narrower bounds on some variables.
Box = dict[int, tuple[float, float]]


class ScipSolver:
    """Keeps one working model, which is built anew when the node's restrictions change.

    SCIP takes 1e-8 for a whole number, which beside a big M is no solution. Where rounding spoils
    its best one, the block is split on an integer variable and each part is solved again.

    Parameters
    ----------
    build
        Returns a new quiet model and its variables.
    repair
        Returns the solution that SCIP's values stand for, or None if that is infeasible.
    has_no_ray
        Whether the tasks are known to have no ray of any real gain.
    """

    def __init__(
        self,
        build: Callable[[], tuple[Any, list[Any]]],
        repair: Callable[[Floats], Floats | None],
        has_no_ray: bool = False,
    ) -> None:
        self._build, self._repair, self._has_no_ray = build, repair, has_no_ray
        self._restrictions: Restrictions | None = None
        self._model: Any = None
        self._variables: list[Any] = []
        self._is_wide, self._step = False, 0.0

    def maximize(self, task: Task) -> Answer:
        if task.request.deadline.expired:
            return Answer(math.inf, [], 0.0)
        factor = self._prepare(task)
        bound, best, points, work = -math.inf, -math.inf, [], 0.0
        boxes: list[tuple[float, Box]] = [(math.inf, {})]
        while boxes:
            limit, box = boxes.pop()
            if limit > best and best <= task.worthwhile and not task.request.deadline.expired:
                limit, solutions = self._solve(task, box, factor)
                work += 3e6
                found = [self._repair(values) for values in solutions]
                points += [point for point in found if point is not None]
                if solutions and _is_spoilt(
                    task.profits * task.columns.integer, solutions[0], found[0]
                ):
                    if parts := [(limit, each) for each in self._split(box, solutions[0])]:
                        boxes += parts
                        continue
                    limit = -math.inf if found[0] is None and self._is_discrete else limit
                elif solutions:
                    best = max(best, self._model.getPrimalbound() / factor)
            bound = max(bound, limit)
        return Answer(bound, points, work)

    def _prepare(self, task: Task) -> float:
        """Load the restrictions and the objective, and return the factor on the latter."""
        if (restrictions := task.restrictions()) != self._restrictions:
            self._rebuild(restrictions, task)
        model, gains = self._model, task.gains
        model.freeTransform()
        largest = float(np.abs(gains).max(initial=0)) or 1.0
        sizes = np.abs(np.append(gains, self._step * task.request.cost_weight))
        spread = largest / sizes[sizes > numerics.SUM_ERROR * largest].min(initial=largest)
        if (spread > WIDE_RANGE) != self._is_wide:
            self._is_wide = spread > WIDE_RANGE
            level = "off" if self._is_wide else "fast"
            set_effort(model, presolve=level, separating=level)  # These are where SCIP errs.
            model.setParams(SETTINGS)
        resolve_costs(model, spread)
        factor = min(max(spread / 10, LEAST_SIZE), GREATEST_SIZE) / largest
        set_objective(model, self._variables, factor * gains, maximize=True)
        return factor

    def _rebuild(self, restrictions: Restrictions, task: Task) -> None:
        if self._restrictions is not None:
            self._model.free()
        model, variables = self._build()
        self._ranges = {
            at: (each.getLbOriginal(), each.getUbOriginal())
            for at, each in enumerate(variables)
            if each.vtype() in ("BINARY", "INTEGER")
        }
        self._is_discrete = len(self._ranges) == len(variables)
        variables = variables + [model.addVar(vtype="B") for _ in range(restrictions.binaries)]
        for row in restrictions.rows:
            add_row(model, variables, row)
        for binary, at, sign, limit in restrictions.implications:
            model.addConsIndicator(sign * variables[at] <= limit, variables[binary])
        set_effort(model, heuristics="fast", presolve="fast", separating="fast")
        model.setParams(SETTINGS)
        self._model, self._variables, self._restrictions = model, variables, restrictions
        self._box: Box = {}
        costs = task.columns.costs
        self._is_wide = False
        self._step = 0.0 if costs[~task.columns.integer].any() else cost_step(costs)

    def _solve(self, task: Task, box: Box, factor: float) -> tuple[float, list[Floats]]:
        """Search until the optimum is known or, after a while, the price is settled either way."""
        self._narrow(box)
        model, spent = self._model, 0.0
        meter = Meter(model, 4 * len(task.profits))

        def is_settled(_: bool) -> bool:
            nonlocal spent
            task.charge(work := meter.read() / 3)  # The fast settings take about a third.
            spent += work
            if spent < WORK_BEFORE_ENOUGH or model.getStageName() != "SOLVING":
                return False
            improves = model.getPrimalbound() > factor * task.worthwhile
            return bool(improves or model.getDualbound() < factor * task.price)

        status = optimize(model, task.request.deadline, is_settled)
        bound = model.getDualbound()
        if status in ("unbounded", "inforunbd"):
            status, bound = self._without_objective(task), math.inf
        if status == "infeasible":
            return -math.inf, []
        own = self._variables[: len(task.profits)]
        solutions = [np.array([each[x] for x in own]) for each in model.getSols()[:MOST_POINTS]]
        return math.inf if model.isInfinity(abs(bound)) else bound / factor, solutions

    def _without_objective(self, task: Task) -> str:
        """Tell an infeasible model from an unbounded one."""
        model = self._model
        model.freeTransform()
        model.setObjective(0.0, "maximize")
        status = optimize(model, task.request.deadline)
        if model.getNSols() and not self._has_no_ray:
            raise InputError(
                f"block {task.block} is unbounded in an integer variable or through a constraint "
                "that is not linear: give its variables finite bounds"
            )
        return status

    def _narrow(self, box: Box) -> None:
        model = self._model
        model.freeTransform()
        for at, (lower, upper) in [*((at, self._ranges[at]) for at in self._box), *box.items()]:
            model.chgVarLb(self._variables[at], lower)
            model.chgVarUb(self._variables[at], upper)
        self._box = box

    def _split(self, box: Box, values: Floats) -> Iterator[Box]:
        """Below, above and at the value of the least whole integer variable that is still free."""
        ranges = self._ranges | box
        free = [at for at, (lower, upper) in ranges.items() if lower < upper]
        if free:
            at = max(free, key=lambda at: (numerics.fractionality(values[at]), abs(values[at])))
            (lower, upper), value = ranges[at], float(np.clip(np.rint(values[at]), *ranges[at]))
            parts = (lower, value - 1), (value + 1, upper), (value, value)
            yield from (box | {at: part} for part in parts if part[0] <= part[1])


def _is_spoilt(profits: Floats, values: Floats, repaired: Floats | None) -> bool:
    """Whether rounding made a solution infeasible, or took more than rounding error off it."""
    if repaired is None:
        return True
    error = numerics.ROUNDING_TOLERANCE * (np.abs(profits) @ np.abs(repaired))
    return bool(profits @ (values - repaired) > error + numerics.SUM_ERROR * np.abs(profits).max())
