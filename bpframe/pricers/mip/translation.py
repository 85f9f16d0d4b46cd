"""From a user's PySCIPOpt model to plain data and back, with nothing dropped on the way."""

from __future__ import annotations

import math
from collections import Counter
from functools import cache
from typing import Any

import numpy as np

from bpframe.model import numerics
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError
from bpframe.model.scip import add_row, quiet_model
from bpframe.pricers.mip.linear_model import LinearModel, LinearRow, LinearVariable

LINEAR_KINDS = ("linear", "knapsack", "setppc", "logicor", "varbound")
#: The plugins that can change which solutions a model has, by the prefix of their parameters.
#: Separators, heuristics, branching rules and the like only steer SCIP's own search.
DEFINING_PLUGINS = {
    "constraints": "constraint handler",
    "pricers": "pricer",
    "propagating": "propagator",
    "presolving": "presolver",
    "benders": "Benders decomposition",
}
#: SCIP gets a row as it was written if its smallest entry is within this factor of 1.
PLAIN_UNITS = 2.0**13


def check_model(model: Any, user: str) -> None:
    """Refuse what is no model, or holds code that no copy of it would run."""
    import pyscipopt

    if not isinstance(model, pyscipopt.Model):
        raise InputError(f"{user} needs a PySCIPOpt Model, not {model!r}")
    for parameter in sorted(model.getParams().keys() - _default_parameters()):
        prefix, _, rest = parameter.partition("/")
        if prefix in DEFINING_PLUGINS:
            raise InputError(
                f"{user} cannot carry the model's {DEFINING_PLUGINS[prefix]} "
                f"{rest.rpartition('/')[0]!r}: state what it enforces as constraints, or write a "
                "pricer that solves the model itself"
            )


@cache
def _default_parameters() -> frozenset[str]:
    return frozenset(quiet_model().getParams())


def stated_variables(model: Any, given: list[Any]) -> list[LinearVariable]:
    """The variables of a model as it was stated."""
    infinity, found = model.infinity(), []
    for each in given:
        lower, upper = each.getLbOriginal(), each.getUbOriginal()
        integer = each.vtype() in ("BINARY", "INTEGER")
        if lower or upper != 1:
            lower, upper = _sides(lower, upper, infinity)
            if integer and (lower % 1 > 0 or upper % 1 > 0):
                lower, upper = float(numerics.ceil(lower)) + 0.0, float(numerics.floor(upper))
        found.append(LinearVariable(each.name, each.getObj(), lower, upper, integer))
    for name, count in Counter(variable.name for variable in found).most_common(1):
        if count > 1:
            raise InputError(f"the variables need distinct names, but {count} are {name!r}")
    return found


def from_scip(model: Any) -> LinearModel:
    """A copy of a model as it was stated, or an `InputError` that names what is not linear."""
    given = model.getVars()
    positions = {variable.ptr(): index for index, variable in enumerate(given)}
    return LinearModel(
        stated_variables(model, given),
        [_row(model, each, positions) for each in model.getConss(transformed=False)],
        model.getObjectiveSense() == "maximize",
        model.getObjoffset(),
    ).with_whole_sides()


def to_scip(linear: LinearModel) -> tuple[Any, list[Any]]:
    """A quiet model without the objective, and its variables."""
    model, variables = quiet_model(), []
    for name, _, lower, upper, integer in linear.variables:
        kind = "C" if not integer else "B" if (lower, upper) == (0, 1) else "I"
        variables.append(model.addVar(name, kind, lower, upper))
    units = linear.row_units
    units = np.where((units > PLAIN_UNITS) | (units < 1 / PLAIN_UNITS), units, 1.0)
    for row, unit in zip(linear.rows, units.tolist(), strict=True):
        add_row(model, variables, row, unit)
    return model, variables


def set_objective(model: Any, variables: list[Any], costs: Floats, maximize: bool) -> None:
    """Replace the objective of a SCIP model. Variables past the last cost get none."""
    from pyscipopt import Expr
    from pyscipopt.scip import Term

    terms = {
        Term(each): cost for each, cost in zip(variables, costs.tolist(), strict=False) if cost
    }
    model.setObjective(Expr(terms), "maximize" if maximize else "minimize")


def _sides(lower: float, upper: float, infinity: float) -> tuple[float, float]:
    return -math.inf if lower <= -infinity else lower, math.inf if upper >= infinity else upper


def _row(model: Any, constraint: Any, positions: dict[int, int]) -> LinearRow:
    kind = constraint.getConshdlrName()
    if kind not in LINEAR_KINDS:
        raise InputError(f"constraint {constraint.name} is of the kind {kind}, which is not linear")
    try:
        places = [positions[variable.ptr()] for variable in model.getConsVars(constraint)]
    except KeyError:
        raise InputError(f"constraint {constraint.name} holds a negated variable") from None
    entries = model.getConsVals(constraint)
    terms = dict(zip(places, entries, strict=True))
    if len(terms) < len(places) or not all(entries):
        totals = dict.fromkeys(places, 0.0)
        for place, entry in zip(places, entries, strict=True):
            totals[place] += entry
        terms = {place: entry for place, entry in totals.items() if entry}
    sides = _sides(model.getLhs(constraint), model.getRhs(constraint), model.infinity())
    return LinearRow(constraint.name, *sides, terms)
