"""The routing solvers."""

from __future__ import annotations

import math
from contextlib import chdir
from itertools import combinations
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measuring.records import Outcome, Solve
from bpframe.problems import vrp


def vrp_solver_easy(instance: vrp.VrpInstance, limit: float) -> Solve:
    """VRPSolverEasy on loads alone. Install 0.1.3 by hand: its licence allows research only."""
    from VRPSolverEasy.src import solver

    model = solver.Model()
    fleet = {"capacity": int(instance.capacities[0]), "max_number": instance.vehicles}
    model.add_vehicle_type(1, start_point_id=0, end_point_id=0, var_cost_dist=1, **fleet)
    model.add_depot(0)
    for place, demand in enumerate(instance.demands.tolist(), 1):
        model.add_customer(place, demand=int(demand))
    for first, second in combinations(range(len(instance.distances)), 2):
        model.add_link(first, second, distance=float(instance.distances[first, second]))
    model.set_parameters(time_limit=math.ceil(limit), print_level=-2)

    def solve() -> Outcome:
        with TemporaryDirectory() as folder, chdir(folder):  # It leaves a picture of its tree.
            model.solve()
        if model.status != 0:
            return Outcome("limit")
        return Outcome("optimal", model.solution.value, model.solution.value)

    return solve


def py_vrp(instance: vrp.VrpInstance, limit: float) -> Solve:
    """PyVRP, which is a heuristic. bpframe checks its plan, and says what that costs."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    def times(place: int) -> dict[str, int]:
        if instance.due_times[place] == math.inf:
            return {}
        return {
            "tw_early": int(instance.ready_times[place]),
            "tw_late": int(instance.due_times[place]),
        }

    clients = [
        pyvrp.Client(
            place,
            [int(demand)],
            service_duration=int(instance.service_times[place]),
            **times(place),
        )
        for place, demand in enumerate(instance.demands, 1)
    ]
    vehicles = pyvrp.VehicleType(len(clients), [int(instance.capacities[0])], **times(0))
    locations = [pyvrp.Location(*point) for point in instance.points]
    matrices = [instance.distances.astype(np.int64)]
    depots = [pyvrp.Depot(0, **times(0))]
    data = pyvrp.ProblemData(locations, clients, depots, [vehicles], matrices, matrices)

    def solve() -> Outcome:
        best = pyvrp.solve(data, MaxRuntime(limit), collect_stats=False).best
        routes = [[each.idx + 1 for each in route if each.is_client()] for route in best.routes()]
        cost = instance.evaluate(vrp.VrpSolution(routes)) if best.is_feasible() else None
        return Outcome("limit", cost)

    return solve
