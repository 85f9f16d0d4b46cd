"""Vehicle routing as a master over routes, with a block for each kind of vehicle.

    min  sum_r c_r z_r
    s.t. sum_r a_ir z_r = 1                      for each customer i   (dual u_i)
         sum_{r of kind k} z_r <= count_k        for each kind k       (dual v_k)
         sum_r entries_r(S) z_r >= ceil(d(S)/Q)  for some sets S       (dual w_S)

A route's reduced cost is a sum over its arcs less v_k: a shortest path with load and time. A last
block, with one short path for each optional customer, pays the penalties.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from bpframe import Block, BlockSum, Row, Selection
from bpframe.plugins import BuiltProblem, cost_step, numerics
from bpframe.pricers import PathGraph, PathPricer
from bpframe.problems.vrp.cuts import CapacityCuts
from bpframe.problems.vrp.data import VrpData
from bpframe.problems.vrp.heuristic import RuinAndRecreate
from bpframe.problems.vrp.solution import VrpSolution

#: The source and the sink of the paths that leave a customer out.
NOWHERE = "nowhere"


class VrpProblem(BuiltProblem[VrpSolution]):
    """The model of an instance. In every graph, vertex p is place p."""

    def __init__(self, instance: VrpData) -> None:
        self.instance, self.fingerprint = instance, instance.arguments()
        kinds, most = range(len(instance.capacities)), instance.most_routes
        graphs = [_vehicle_graph(instance, kind) for kind in kinds]
        need = instance.demands[instance.penalties == np.inf].sum()
        least = min(most, int(numerics.ceil(need / (instance.capacities.max() or math.inf))))
        kind_names = instance.kind_names or [f"kind {kind}" for kind in kinds]
        blocks, sums = [Block(least, most, name=kind_names[0])], []
        if len(kinds) > 1:
            blocks = [
                Block(0, int(min(instance.counts[k], most)), name=kind_names[k]) for k in kinds
            ]
            sums = [BlockSum(tuple(kinds), least, most)]
        if optional := int((instance.penalties < np.inf).sum()):
            graphs.append(_penalty_graph(instance))
            blocks.append(Block(0, optional, name="(unserved)"))
        self.paths = PathPricer(graphs)
        customers = range(instance.depot_count, instance.depot_count + len(instance.demands))
        names = instance.place_names
        super().__init__(
            Row.equal(1).for_each(names[p] if names else instance.name_of(p) for p in customers),
            self.paths,
            blocks,
            block_sums=sums,
            cost_step=cost_step(*(graph.costs for graph in graphs)),
            scale=float(np.median(np.append(np.concatenate([g.costs for g in graphs]), 1.0))),
            heuristics=RuinAndRecreate(instance),
            separators=CapacityCuts(instance, self.paths),
        )

    def decode(self, selection: Selection) -> VrpSolution:
        shift, kinds = self.instance.depot_count - 1, len(self.instance.capacities)
        routes = sorted(
            (column.block, tuple(place - shift for place in column.payload.vertices[1:-1]))
            for column in selection
            if column.block < kinds
        )
        return VrpSolution(tuple(route for _, route in routes), tuple(kind for kind, _ in routes))

    def encode(self, solution: VrpSolution) -> Selection:
        instance, column = self.instance, self.paths.column
        routes = zip(solution.routes, solution.kinds, strict=True)
        columns = [column(instance.places(route, kind), kind) for route, kind in routes]
        for customer in instance.left_out(solution):
            path = NOWHERE, customer + instance.depot_count - 1, NOWHERE
            columns.append(column(path, len(instance.capacities)))
        return Selection(columns)

    def evaluate(self, solution: VrpSolution) -> float:
        return self.instance.evaluate(solution)

    def _surviving(self, name: str, edits: Collection[str]) -> list[Any]:
        # Routes from the instance alone are worth a try, where the pricer can test them.
        can_test = self._tests_every_column() and not self.variables
        if name == "heuristics" and can_test and not self.maximize:
            return [*self._as_built.parts[name], ...]
        return super()._surviving(name, edits)


def _vehicle_graph(instance: VrpData, kind: int) -> PathGraph:
    depots, home, places = instance.depot_count, int(instance.homes[kind]), len(instance.distances)
    is_open = instance.durations < np.inf
    others = np.setdiff1d(np.arange(depots), home)
    is_open[others] = is_open[:, others] = False
    costs = np.where(is_open, instance.distances, 0.0) * instance.distance_costs[kind]
    costs[home] += instance.fixed_costs[kind]
    demands, zeros = np.append(np.zeros(depots), instance.demands), np.zeros(places)
    resources = [(demands, zeros, zeros + min(instance.capacities[kind], demands.sum()))]
    is_free = is_open & (demands == 0) & (np.arange(places) >= depots)
    if np.isfinite(instance.due_times).any():
        due, durations = instance.due_times.copy(), np.where(is_open, instance.durations, 0.0)
        last_return = max((due + durations[:, home])[depots:].max(), instance.ready_times[home])
        due[home] = min(due[home], last_return)
        # No one can be served who is ready only after the depot has closed.
        is_open[:, instance.ready_times > due[home]] = False
        resources.append((durations, np.minimum(instance.ready_times, due[home]), due))
        is_free &= (durations == 0) | (due[home] == np.inf)
    if is_free.any():
        # Customers without demand could be visited in circles, so their visits are counted.
        is_empty = (demands == 0) & (np.arange(places) >= depots)
        resources.append((is_empty, zeros, zeros + is_empty.sum()))
    uses, lower, upper = zip(*resources, strict=True)
    return PathGraph.from_matrices(
        np.where(is_open, costs, np.inf),
        uses,
        source=home,
        sink=home,
        lower=np.transpose(lower),
        upper=np.transpose(upper),
        vertex_rows=np.maximum(np.arange(places) - depots, -1),
    )


def _penalty_graph(instance: VrpData) -> PathGraph:
    places, customers = len(instance.distances), np.flatnonzero(instance.penalties < np.inf)
    vertices, hub = customers + instance.depot_count, np.full(len(customers), places)
    return PathGraph(
        np.append(hub, vertices),
        np.append(vertices, hub),
        np.append(instance.penalties[customers], np.zeros(len(customers))),
        source=places,
        sink=places,
        vertex_rows=np.append(np.maximum(np.arange(places) - instance.depot_count, -1), -1),
        names=[*range(places), NOWHERE],
    )
