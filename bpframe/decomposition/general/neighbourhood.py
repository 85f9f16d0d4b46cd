"""A heuristic that searches the model itself, near the master's fractional solution."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from bpframe.decomposition.model_problem import ModelProblem
from bpframe.model import numerics
from bpframe.model.arrays import Floats
from bpframe.model.budget import Budget
from bpframe.model.context import NodeContext
from bpframe.model.parts import Heuristic
from bpframe.model.relaxation import Relaxation
from bpframe.model.scip import Meter, best_values, optimize, set_effort
from bpframe.pricers.mip.linear_model import LinearModel
from bpframe.pricers.mip.linear_pricer import charge
from bpframe.pricers.mip.relaxation import completed
from bpframe.pricers.mip.translation import set_objective, to_scip

#: SCIP's node limit, and the share of the integer variables that must be fixed for it to try.
NODES, LEAST_FIXED = 200, 0.3


class Neighbourhood(Heuristic):
    """Fixes the integer variables on which the relaxation and the incumbent agree, and calls SCIP.

    Continuous variables stay free, which a choice among whole columns cannot offer. After Danna,
    Rothberg and Le Pape (2005) and, without an incumbent, Berthold (2014).

    Parameters
    ----------
    mean_values
        A relaxation in the model's variables; NaN where it says nothing.
    """

    def __init__(self, problem: ModelProblem, mean_values: Callable[[Relaxation], Floats]) -> None:
        self._problem, self._mean_values = problem, mean_values
        self._budget = Budget(0.2, allowance=0.0)

    def is_due(self, node: NodeContext) -> bool:
        return node.relaxation.value is not None and self._budget.has_room(node.run)

    def run(self, node: NodeContext) -> None:
        run, model, means = node.run, self._problem.model, self._mean_values(node.relaxation)
        is_fixed = model.arrays.integer & (numerics.fractionality(means) <= numerics.NEGLIGIBLE)
        if run.incumbent.solution is not None:
            is_fixed &= np.rint(means) == self._problem.values(run.incumbent.solution)
        if is_fixed.sum() <= LEAST_FIXED * model.arrays.integer.sum():
            return
        with self._budget.spending(run):
            values = self._search(model.with_fixed(is_fixed, np.rint(means)), node)
        if (values := completed(model, values, run.deadline)) is not None:
            node.submit(self._problem.named(values))

    def _search(self, part: LinearModel, node: NodeContext) -> Floats | None:
        run, (scip, variables) = node.run, to_scip(part)
        factor = run.sign / run.problem.scale
        set_objective(scip, variables, factor * part.arrays.costs, maximize=False)
        set_effort(scip, heuristics="fast", presolve="fast", separating="fast")
        scip.setParams({"limits/nodes": NODES, "branching/pscost/priority": 10**6})
        if run.incumbent.cutoff < math.inf:
            scip.setObjlimit(abs(factor) * run.incumbent.cutoff - factor * part.constant)
        meter = Meter(scip, len(part.arrays.entries))
        run.work += 2e7 + 1e4 * len(part.arrays.entries)
        optimize(scip, run.deadline, lambda _: charge(run, meter.read()))
        values = best_values(scip, variables)
        scip.free()
        return values
