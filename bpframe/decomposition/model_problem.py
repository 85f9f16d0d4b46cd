"""What every decomposition of a MIP shares: its solutions are those of the model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.problem import Problem
from bpframe.model.scaling import cost_step
from bpframe.pricers.mip.linear_model import LinearModel


class MipSolution(dict[str, float]):
    """The value of each original variable, by its name or by the PySCIPOpt variable itself."""

    def __getitem__(self, variable: Any) -> float:
        return super().__getitem__(getattr(variable, "name", variable))


class ModelProblem(Problem[MipSolution]):
    """Takes its sense, step and scale from a model, and checks solutions on that model."""

    def __init__(self, model: LinearModel, *arguments: Any, **parts: Any) -> None:
        self.model = model
        costs = [each.cost for each in model.variables if each.cost]
        is_stepped = all(each.integer for each in model.variables if each.cost)
        parts["cost_step"] = cost_step(costs, [model.constant]) if is_stepped else 0.0
        # The median, since a penalty says nothing of the costs that matter.
        parts["scale"] = float(np.sort(np.abs(costs))[(len(costs) - 1) // 2]) if costs else None
        super().__init__(*arguments, maximize=model.maximize, **parts)

    def evaluate(self, solution: MipSolution) -> float:
        return self.model.evaluate(self.values(solution))

    def named(self, values: Floats) -> MipSolution:
        """The solution whose values come first in an array."""
        names = [variable.name for variable in self.model.variables]
        return MipSolution(zip(names, values.tolist(), strict=False))

    def values(self, solution: Mapping[str, float]) -> list[float]:
        """A solution's values in the model's order; 0 for a variable that it leaves out."""
        if not isinstance(solution, Mapping):
            raise InvalidSolutionError("expected a mapping from the variables' names to values")
        if unknown := set(solution).difference(each.name for each in self.model.variables):
            raise InvalidSolutionError(f"the model has no variable {min(map(str, unknown))}")
        return [float(solution.get(variable.name, 0.0)) for variable in self.model.variables]
