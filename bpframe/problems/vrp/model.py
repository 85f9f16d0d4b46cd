"""Vehicle routing as a master over routes, with a block for each kind of vehicle.

    min  sum_r c_r z_r
    s.t. sum_r a_ir z_r = 1                      for each customer i   (dual u_i)
         sum_{r of kind k} z_r <= count_k        for each kind k       (dual v_k)
         sum_r entries_r(S) z_r >= ceil(d(S)/Q)  for some sets S       (dual w_S)

A route's reduced cost is a sum over its arcs less v_k: a shortest path with resources. A request
has one row. A last block, with a short path for each optional job, pays the penalties.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bpframe import Block, BlockSum, Column, Heuristic, InputError, Row, Selection
from bpframe.plugins import BuiltProblem, Recombination, cost_step
from bpframe.pricers import PathPricer
from bpframe.problems.vrp.cuts import CapacityCuts, fewest_routes
from bpframe.problems.vrp.data import VrpData
from bpframe.problems.vrp.graphs import NOWHERE, optional_jobs, penalty_graph, vehicle_graph
from bpframe.problems.vrp.heuristic import RuinAndRecreate
from bpframe.problems.vrp.solution import VrpSolution

#: The same legs, summed in the other order, differ by less than this share.
SAME_COST = 1e-12


class VrpProblem(BuiltProblem[VrpSolution]):
    """The model of an instance. In every graph, vertex p is place p."""

    def __init__(self, instance: VrpData) -> None:
        self.instance, self.fingerprint = instance, instance.arguments()
        kinds, most = range(len(instance.capacities)), instance.most_routes
        graphs = [vehicle_graph(instance, kind) for kind in kinds]
        least = fewest_routes(instance)
        kind_names = instance.kind_names or [f"kind {kind}" for kind in kinds]
        blocks, sums = [Block(least, most, name=kind_names[0])], []
        if len(kinds) > 1:
            blocks = [
                Block(0, int(min(instance.counts[k], most)), name=kind_names[k]) for k in kinds
            ]
            sums = [BlockSum(tuple(kinds), least, most)]
        if optional := len(optional_jobs(instance)):
            graphs.append(penalty_graph(instance))
            blocks.append(Block(0, optional, name="(unserved)"))
        self.paths, pool = PathPricer(graphs), Recombination()
        places, names = [job[0] for job in instance.job_places()], instance.place_names
        super().__init__(
            Row.equal(1).for_each(names[p] if names else instance.name_of(p) for p in places),
            self.paths,
            blocks,
            block_sums=sums,
            cost_step=cost_step(*(graph.costs for graph in graphs)),
            scale=float(np.median(np.append(np.concatenate([g.costs for g in graphs]), 1.0))),
            heuristics=[RuinAndRecreate(instance, pool), pool],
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
        columns = []
        for route, kind in zip(solution.routes, solution.kinds, strict=True):
            home = int(instance.homes[kind])
            columns.append(column([home, *map(instance.place_of, route), home], kind))
        left_out = set(map(instance.place_of, instance.left_out(solution)))
        for job in instance.job_places():
            if job[0] in left_out:
                columns.append(column([NOWHERE, *job, NOWHERE], len(instance.capacities)))
        return Selection(columns)

    def evaluate(self, solution: VrpSolution) -> float:
        return self.instance.evaluate(solution)

    def equivalent_columns(self, column: Column) -> Sequence[Column]:
        """A route and its mirror, if that is feasible and costs the same."""
        places = list(column.payload.vertices)
        if places == places[::-1]:
            return (column,)
        try:
            mirror = self.paths.column(places[::-1], column.block)
        except InputError:
            return (column,)
        if not math.isclose(mirror.cost, column.cost, rel_tol=SAME_COST):
            return (column,)
        return (column, mirror) if places < places[::-1] else (mirror, column)

    def heuristics_after_edits(self, own: Sequence[Heuristic]) -> Sequence[Heuristic]:
        return () if self.variables or self.maximize else own
