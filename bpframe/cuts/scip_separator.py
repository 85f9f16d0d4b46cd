"""The SCIP plugin that calls the separators. Importing it imports PySCIPOpt."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Sepa

from bpframe.cuts.cascade import Cascade
from bpframe.cuts.detection import ModelRow
from bpframe.cuts.row import Cut
from bpframe.model import numerics
from bpframe.model._deadline import Deadline

#: Before SCIP's own separators, so that those start from the stronger relaxation.
PRIORITY = 100_000


class ScipSeparator(Sepa):
    """Separates knapsack rows that are stated in a model's original variables.

    SCIP rewrites each cut in terms of the variables that presolving has left.

    Attributes
    ----------
    row_count, cut_count
        The knapsack rows found, and the cuts added, in the last solve.
    """

    def __init__(
        self,
        cascade: Cascade,
        find_rows: Callable[[Any], list[ModelRow]],
        deadline: Deadline | None = None,
    ) -> None:
        self._cascade, self._find_rows, self._deadline = cascade, find_rows, deadline
        self._rows: list[ModelRow] = []
        self.row_count = self.cut_count = 0

    def include(self, model: Any, frequency: int) -> None:
        """Join a model, under a name that no other separator of it has."""
        taken = model.getParams()
        names = (f"bpframe{number or ''}" for number in range(len(taken)))
        name = next(name for name in names if f"separating/{name}/freq" not in taken)
        model.includeSepa(self, name, "knapsack cuts", priority=PRIORITY, freq=frequency)
        model.setParam(f"separating/{name}/expbackoff", 1)

    def sepainit(self) -> None:
        self._rows = [
            ModelRow([self.model.getTransformedVar(variable) for variable in variables], row)
            for variables, row in self._find_rows(self.model)
        ]
        self.row_count, self.cut_count = len(self._rows), 0

    def sepaexit(self) -> None:
        self._rows = []

    def sepaexeclp(self) -> dict[str, Any]:
        model, before = self.model, self.cut_count
        seconds = model.getParam("limits/time") - model.getSolvingTime()
        deadline = self._deadline or Deadline(seconds)
        sign = -1.0 if model.getObjectiveSense() == "maximize" else 1.0
        for variables, row in self._rows:
            if deadline.expired:
                break
            point = np.clip([variable.getLPSol() for variable in variables], 0.0, 1.0)
            if numerics.is_whole(point):
                continue
            priorities = sign * np.array([model.getVarRedcost(variable) for variable in variables])
            for cut in self._cascade(row, point, priorities, deadline):
                if self._add(variables, cut):
                    return {"result": SCIP_RESULT.CUTOFF}
        found = self.cut_count > before
        return {"result": SCIP_RESULT.SEPARATED if found else SCIP_RESULT.DIDNOTFIND}

    def _add(self, variables: list[Any], cut: Cut) -> bool:
        """Add a cut if it is deep enough; True if it makes the node infeasible."""
        model = self.model
        row = model.createEmptyRowSepa(self, "knapsack", lhs=None, rhs=cut.bound, local=False)
        model.cacheRowExtensions(row)
        for place in np.flatnonzero(cut.coefficients).tolist():
            model.addVarToRow(row, variables[place], int(cut.coefficients[place]))
        model.flushRowExtensions(row)
        infeasible = False
        if model.isCutEfficacious(row):
            infeasible = bool(model.addCut(row, forcecut=True))
            if not infeasible:
                model.addPoolCut(row)
            self.cut_count += 1
        model.releaseRow(row)
        return infeasible
