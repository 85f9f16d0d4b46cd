"""The other solvers: one thread, zero gap, and a clock that starts once their model is built."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import chdir
from importlib.util import find_spec
from itertools import combinations, pairwise
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from bpframe.model.scaling import cost_step


class Outcome(NamedTuple):
    """How a solve ended. A peer's status is `optimal`, `infeasible` or `limit`."""

    status: str
    seconds: float
    objective: float | None = None
    bound: float | None = None


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """What a call returns, and its seconds."""
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def highs(instance: Any, limit: float) -> Outcome:
    """HiGHS with its default settings, on the compact model."""
    import highspy

    model = instance.compact_model()
    solver, count = highspy.Highs(), len(model.costs)
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": float(limit)}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    every = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, every, model.costs)
    solver.changeColsIntegrality(count, every, np.ones(count, np.uint8))
    if model.maximize:
        solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
    for rows in model.rows:
        entries = rows.starts.astype(np.int32), rows.variables.astype(np.int32), rows.coefficients
        solver.addRows(len(rows.lower), rows.lower, rows.upper, len(rows.variables), *entries)
    seconds, info = timed(solver.run)[1], solver.getInfo()
    statuses = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kTimeLimit": "limit"}
    values = info.objective_function_value, info.mip_dual_bound
    finite = (value if np.isfinite(value) else None for value in values)
    return Outcome(statuses[solver.getModelStatus().name], seconds, *finite)


def scip(instance: Any, limit: float) -> Outcome:
    """SCIP with its default settings, on the compact model or on a model from a file."""
    model = instance.compact_model().scip if hasattr(instance, "compact_model") else instance
    model.setParam("limits/time", limit)
    return _scip_outcome(model, timed(model.optimize)[1])


def scip_pricer(bins: Any, limit: float) -> Outcome:
    """Branch-and-price on PySCIPOpt, with the Python pricer that bpframe gets."""
    return _scip_outcome(*timed(bins.under_scip, limit))


def _scip_outcome(model: Any, seconds: float) -> Outcome:
    statuses = {"optimal": "optimal", "infeasible": "infeasible", "timelimit": "limit"}
    values = model.getPrimalbound(), model.getDualbound()
    finite = (None if model.isInfinity(abs(value)) else value for value in values)
    return Outcome(statuses[model.getStatus()], seconds, *finite)


def cp_sat(instance: Any, limit: float) -> Outcome:
    """CP-SAT with its full LP relaxation, which suits one thread on these models."""
    from ortools.sat.python import cp_model

    model = instance.compact_model()
    program, solver = cp_model.CpModel(), cp_model.CpSolver()
    variables = [program.new_bool_var("") for _ in model.costs]
    for rows in model.rows:
        sides = (np.clip(side, -(2**61), 2**61).astype(int) for side in (rows.lower, rows.upper))
        for (first, end), lower, upper in zip(pairwise(rows.starts), *sides, strict=True):
            terms = [variables[index] for index in rows.variables[first:end]]
            weights = rows.coefficients[first:end].astype(int).tolist()
            program.add_linear_constraint(
                cp_model.LinearExpr.weighted_sum(terms, weights), int(lower), int(upper)
            )
    step = cost_step(model.costs)
    costs = np.rint(model.costs / step).astype(int) if step else model.costs
    objective = cp_model.LinearExpr.weighted_sum(variables, costs.tolist())
    (program.maximize if model.maximize else program.minimize)(objective)
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    solver.parameters.max_time_in_seconds = limit
    status, seconds = timed(solver.solve, program)
    if status != cp_model.OPTIMAL:
        return Outcome("infeasible" if status == cp_model.INFEASIBLE else "limit", seconds)
    optimum = solver.objective_value * (step or 1)
    return Outcome("optimal", seconds, optimum, optimum)


def vrp_solver_easy(data: Any, limit: float, is_timed: bool = False) -> Outcome:
    """VRPSolverEasy, which must be installed by hand: its licence allows research only."""
    from VRPSolverEasy.src import solver

    model = solver.Model()

    def window(place: int) -> dict[str, float]:
        # Its windows end when service does.
        end = float(data.due_times[place] + data.service_times[place])
        return {"tw_begin": float(data.ready_times[place]), "tw_end": end} if is_timed else {}

    fleet = {"capacity": int(data.capacities[0]), "max_number": data.vehicles, "var_cost_dist": 1}
    model.add_vehicle_type(1, start_point_id=0, end_point_id=0, **fleet, **window(0))
    model.add_depot(0, **window(0))
    for place, demand in enumerate(data.demands.tolist(), 1):
        service = float(data.service_times[place])
        model.add_customer(place, demand=int(demand), service_time=service, **window(place))
    for first, second in combinations(range(len(data.distances)), 2):
        distance = float(data.distances[first, second])
        model.add_link(first, second, distance=distance, time=distance * is_timed)
    model.set_parameters(time_limit=max(int(limit), 1), print_level=-2)
    with TemporaryDirectory() as folder, chdir(folder):  # It leaves a picture of its tree behind.
        seconds = timed(model.solve)[1]
    if model.status != 0:
        return Outcome("limit", seconds)
    return Outcome("optimal", seconds, model.solution.value, model.solution.value)


PEERS = {
    "HiGHS": highs,
    "SCIP": scip,
    "CP-SAT": cp_sat,
    "PySCIPOpt": scip_pricer,
    "VRPSolverEasy": vrp_solver_easy,
}


def is_installed(peer: str) -> bool:
    """Whether a peer can run here."""
    return bool(find_spec({"CP-SAT": "ortools", "VRPSolverEasy": peer}.get(peer, "bpframe")))
