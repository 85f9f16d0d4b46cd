"""Finds the knapsack rows of a PySCIPOpt model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bpframe.cuts.row import KnapsackRow
from bpframe.model import numerics
from bpframe.model.arrays import Floats
from bpframe.model.scaling import cost_step

#: Weights without a common step keep so many digits after the first of the largest, to be whole.
MOST_DECIMALS = 6
#: Rows are scaled down until their coefficients sum to less than this.
LARGEST_SUM = 1e15


class ModelRow(NamedTuple):
    """A knapsack row and the model's variables in it."""

    variables: list[Any]
    row: KnapsackRow


class _Inequality(NamedTuple):
    """`weights @ variables <= capacity`, with binary variables only."""

    variables: list[Any]
    weights: Floats
    capacity: float


def find_knapsacks(model: Any) -> list[ModelRow]:
    """A knapsack for each side of a linear constraint whose hull is not the side itself.

    Variables that are not binary are moved to the bound that relaxes the row. Rows that allow at
    most one of their variables give the groups.
    """
    inequalities = list(_inequalities(model))
    cliques: dict[int, list[int]] = {}
    for number, (variables, weights, capacity) in enumerate(inequalities):
        if 0 < capacity <= weights.min():
            for variable in variables:
                cliques.setdefault(variable.ptr(), []).append(number)
    found = []
    for variables, weights, capacity in inequalities:
        if len(variables) > 2 and np.ptp(np.abs(weights)) > 0:
            groups = _groups([cliques.get(variable.ptr(), []) for variable in variables])
            if (row := _whole_row(weights, capacity, groups)) is not None:
                found.append(ModelRow(variables, row))
    return found


def _inequalities(model: Any) -> Iterator[_Inequality]:
    for constraint in model.getConss(transformed=False):
        if not constraint.isLinearType() or constraint.isModifiable() or not constraint.isChecked():
            continue
        if not model.getConsNVars(constraint):
            continue
        terms = list(zip(model.getConsVars(constraint), model.getConsVals(constraint), strict=True))
        for sign, side in (1, model.getRhs(constraint)), (-1, model.getLhs(constraint)):
            if not model.isInfinity(sign * side):
                signed = [(variable, sign * weight) for variable, weight in terms if weight]
                if (inequality := _binary_part(model, signed, sign * side)) is not None:
                    yield inequality


def _binary_part(model: Any, terms: list[tuple[Any, float]], capacity: float) -> _Inequality | None:
    variables, weights, constants = [], [], [capacity]
    for variable, weight in terms:
        lower, upper = variable.getLbOriginal(), variable.getUbOriginal()
        if (lower, upper) == (0, 1) and variable.vtype() in ("BINARY", "INTEGER"):
            variables.append(variable)
            weights.append(weight)
        elif model.isInfinity(abs(bound := lower if weight > 0 else upper)):
            return None
        else:
            constants.append(-weight * bound)
    # Large constants that cancel must not round the capacity down.
    error = numerics.LAST_BITS * sum(map(abs, constants)) if len(constants) > 1 else 0.0
    capacity = math.fsum(constants) + error
    return _Inequality(variables, np.array(weights), capacity) if variables else None


def _groups(cliques_by_variable: list[list[int]]) -> list[int]:
    """Put each variable in that clique of its own which has the most variables of the row."""
    sizes: dict[int, int] = {}
    for cliques in cliques_by_variable:
        for clique in cliques:
            sizes[clique] = sizes.get(clique, 0) + 1
    return [max(cliques, key=sizes.__getitem__, default=-1) for cliques in cliques_by_variable]


def _whole_row(weights: Floats, capacity: float, groups: list[int]) -> KnapsackRow | None:
    """Whole weights: exact where they have a common step, or else rounded to relax the row."""
    if np.maximum(weights, 0).sum() <= capacity:
        return None
    total = float(np.abs(weights).sum()) + abs(capacity)
    largest = math.floor(math.log10(LARGEST_SUM / total))
    digits = min(largest, MOST_DECIMALS - math.floor(math.log10(np.abs(weights).max())))
    step = cost_step(weights)
    factor = 1 / step if step and total / step < LARGEST_SUM else 10.0**digits
    scaled, bound = weights * factor, capacity * factor
    whole = np.floor(scaled + numerics.SUM_ERROR * np.abs(scaled))
    allowance = np.maximum(whole - scaled, 0).sum() + numerics.LAST_BITS * total * factor
    return KnapsackRow(whole, int(numerics.floor(bound + allowance)), groups)
