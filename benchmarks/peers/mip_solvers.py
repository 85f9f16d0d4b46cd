"""HiGHS, SCIP and CP-SAT, each on one thread and with a zero gap."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import highspy
import numpy as np
import pyscipopt

from benchmarks.measuring.records import Outcome, Solve
from benchmarks.peers.mips import mip_of
from benchmarks.peers.scip_pricer import priced_model
from examples import bin_packing

#: CP-SAT takes whole limits only, and adds to them.
HUGE = 2**50
STRAIGHT_TO_THE_LP = {
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "add_lp_constraints_lazily": False,
    "root_lp_iterations": 100_000,
}


def highs(instance: Any, limit: float) -> Solve:
    """HiGHS with its default settings, but an interior point method for a hard LP."""
    mip, solver = mip_of(instance), highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": float(limit)}
    if mip.has_hard_lp:
        options["mip_lp_solver"] = "ipm"
    for name, value in options.items():
        solver.setOptionValue(name, value)
    count = len(mip.costs)
    every = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), np.array(mip.most, float))
    solver.changeColsCost(count, every, np.array(mip.costs, float))
    solver.changeColsIntegrality(count, every, np.ones(count, np.uint8))
    terms, lower, upper = zip(*mip.rows, strict=True)
    starts = np.cumsum([0, *map(len, terms)], dtype=np.int32)
    variables = np.array([variable for row in terms for variable in row], np.int32)
    weights = np.array([weight for row in terms for weight in row.values()], float)
    sides = np.array([lower, upper], float)
    solver.addRows(len(terms), *sides, len(variables), starts, variables, weights)

    def solve() -> Outcome:
        solver.run()
        statuses = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kTimeLimit": "limit"}
        values = solver.getInfo().objective_function_value, solver.getInfo().mip_dual_bound
        finite = (value if math.isfinite(value) else None for value in values)
        return Outcome(statuses[solver.getModelStatus().name], *finite)

    return solve


def scip(instance: Any, limit: float) -> Solve:
    """SCIP with its default settings. A model from a file stays as it is."""
    if isinstance(instance, pyscipopt.Model):
        return partial(_optimize, instance, limit)
    mip, model = mip_of(instance), pyscipopt.Model()
    model.hideOutput()
    variables = [
        model.addVar(vtype="B" if most == 1 else "I", ub=most, obj=cost)
        for cost, most in zip(mip.costs, mip.most, strict=True)
    ]
    for terms, *sides in mip.rows:
        total = pyscipopt.quicksum(weight * variables[each] for each, weight in terms.items())
        model.addCons(pyscipopt.ExprCons(total, *(s if math.isfinite(s) else None for s in sides)))
    return partial(_optimize, model, limit)


def scip_pricer(bins: Any, limit: float) -> Solve:
    """Branch-and-price on PySCIPOpt, with the Python pricer that bpframe gets."""

    def best_bin(groups: Any, duals: Any, apart: Any) -> Any:
        return bin_packing.best_bin(groups, bins.weights, duals, bins.capacity, apart)

    return partial(_optimize, priced_model(len(bins.weights), best_bin), limit)


def _optimize(model: pyscipopt.Model, limit: float) -> Outcome:
    model.setParam("limits/time", limit)
    model.optimize()
    statuses = {"optimal": "optimal", "infeasible": "infeasible", "timelimit": "limit"}
    values = model.getPrimalbound(), model.getDualbound()
    finite = (None if model.isInfinity(abs(value)) else value for value in values)
    return Outcome(statuses[model.getStatus()], *finite, model.getObjectiveSense() == "maximize")


def cp_sat(instance: Any, limit: float) -> Solve:
    """CP-SAT with its full LP relaxation, which suits one thread. All numbers must be whole."""
    from ortools.sat.python import cp_model

    mip, model, solver = mip_of(instance), cp_model.CpModel(), cp_model.CpSolver()
    variables = [model.new_int_var(0, most, "") for most in mip.most]
    for terms, lower, upper in mip.rows:
        total = cp_model.LinearExpr.weighted_sum([variables[v] for v in terms], [*terms.values()])
        model.add_linear_constraint(total, int(max(lower, -HUGE)), int(min(upper, HUGE)))
    model.minimize(cp_model.LinearExpr.weighted_sum(variables, mip.costs))
    settings = {"num_workers": 1, "linearization_level": 2, "max_time_in_seconds": limit}
    for name, value in (settings | (STRAIGHT_TO_THE_LP if mip.has_hard_lp else {})).items():
        setattr(solver.parameters, name, value)

    def solve() -> Outcome:
        status = solver.solve(model).name
        statuses = {"OPTIMAL": "optimal", "FEASIBLE": "limit"}
        if status in statuses:
            return Outcome(statuses[status], solver.objective_value, solver.best_objective_bound)
        return Outcome({"INFEASIBLE": "infeasible", "UNKNOWN": "limit"}[status])

    return solve
