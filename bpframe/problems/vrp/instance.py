"""An instance of vehicle routing, with its tables and its picture."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bpframe import InputError
from bpframe.plugins import Columns, Field, Table, add_legend, caption, colour
from bpframe.problems.vrp.causes import infeasibility_reason
from bpframe.problems.vrp.cvrplib import format_cvrplib, parse_cvrplib, stated_cost
from bpframe.problems.vrp.data import VrpData
from bpframe.problems.vrp.evaluation import evaluate
from bpframe.problems.vrp.heuristic import RuinAndRecreate
from bpframe.problems.vrp.model import VrpProblem
from bpframe.problems.vrp.solution import VrpSolution
from bpframe.problems.vrp.tsplib_writer import format_tsplib

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A plot names the customers only up to so many, since more labels hide the routes.
MOST_LABELS = 60


class VrpInstance(VrpData):
    """Serve each customer by one route from a depot, at the least total cost.

    The places are the depots and then the customers. One number may stand for all capacities,
    counts, fixed costs, shifts or limits.

    Parameters
    ----------
    distances
        `[from, to]` for all places; infinite where that is not allowed. They need be neither
        symmetric nor shortest ways.
    demands
        One for each customer, or `[customer, load]` for several kinds of load. The places before
        those are the depots. Without demands, the depots are the places up to the last of `homes`.
    capacities, counts, fixed_costs, distance_costs, homes
        For each kind of vehicle: what one holds, how many there are, the cost of using one and of
        each unit of distance, and the number of its depot. With several loads, `capacities` is
        `[kind, load]`, or one row for all kinds.
    vehicles
        The most routes in all.
    travel_times
        By default the distances.
    service_times, ready_times, due_times
        For each place. Service starts between ready and due, and a vehicle may wait. It leaves its
        depot after the ready and service times there, and is back when that is due.
    penalties
        What it costs to leave a customer out; infinite where that is not allowed.
    points, place_names, kind_names
        For pictures, messages and tables.
    clock
        If times are minutes since a midnight, the `Clock` that shows them in tables and messages.
    fleet_order
        The kind of each line of a `.sol` file. By default the vehicles go kind by kind.
    requests
        Pairs of customers (pickup, delivery), counted from 1, that one route visits in this order.
        The pickup's demand travels between them. The delivery's is the same, its negative, or 0.
    load_names
        What tables and messages call several loads.
    shift_starts, shift_ends
        For each kind of vehicle, when it can leave its depot and when its route must have ended.
    max_distances, max_durations
        For each kind, limits on a route. A duration is from leaving, at the best time, to the end.
    open_routes
        For each kind, whether its routes end with the service of their last customers.
    """

    kind = "vrp"
    solution_type = VrpSolution
    solution_suffix = ".sol"
    solution_fields = (
        Field("customer", text=True),
        Field("route", text=True),
        Field("stop", whole=True),
        Field("vehicle", text=True, optional=True),
    )

    def problem(self) -> VrpProblem:
        return VrpProblem(self)

    def evaluate(self, solution: VrpSolution) -> float:
        """The total cost, or an `InvalidSolutionError` that says what the solution breaks."""
        self.check_type(solution)
        return evaluate(self, solution)

    def infeasibility_reason(self) -> str | None:
        """A required customer or request that no vehicle can serve, or too small a fleet."""
        return infeasibility_reason(self)

    def quick_solution(self) -> VrpSolution | None:
        return RuinAndRecreate(self).quick_solution() if self.is_basic else None

    def plain_text(self) -> str:
        """The TSPLIB layout."""
        return format_tsplib(self)

    def solution_text(self, solution: VrpSolution) -> str:
        """The solution as CVRPLIB writes it."""
        return format_cvrplib(self, solution)

    def solution_from_text(self, text: str) -> VrpSolution:
        return parse_cvrplib(self, text)

    def objective_from_text(self, text: str) -> object:
        return stated_cost(text)

    def solution_to_json(self, solution: VrpSolution) -> dict[str, Any]:
        data = super().solution_to_json(solution)
        if len(self.capacities) == 1:
            del data["kinds"]
        return data

    def solution_from_json(self, data: Any) -> VrpSolution:
        return super().solution_from_json({"kinds": (), **data} if isinstance(data, dict) else data)

    def solution_columns(self, solution: VrpSolution) -> Columns:
        """Each customer's route, place in it, vehicle, demand and earliest start of service."""
        rows: list[tuple[Any, ...]] = []
        for number, (route, kind) in enumerate(
            zip(solution.routes, solution.kinds, strict=True), 1
        ):
            starts = self.schedule(self.places(route, kind), kind)
            for stop, customer in enumerate(route, 1):
                rows.append((customer, number, stop, self._kinds[kind], self._shown(starts[stop])))
        rows += [(customer, None, None, None, None) for customer in self.left_out(solution)]
        customers, routes, stops, vehicles, starts = map(list, zip(*rows, strict=True))
        columns = {
            "customer": [self._customers[customer - 1] for customer in customers],
            "route": routes,
            "stop": stops,
            "vehicle": vehicles,
            "demand": [self.demands[customer - 1].item() for customer in customers],
            "start": starts,
        }
        return self._relevant(columns, "start")

    def overview(self, solution: VrpSolution) -> Columns:
        """Each route's vehicle, load, distance, time of return and customers."""
        trips = list(map(self.places, solution.routes, solution.kinds))
        columns: Columns = {
            "route": list(range(1, len(trips) + 1)),
            "vehicle": [self._kinds[kind] for kind in solution.kinds],
            "load": list(map(self.load, solution.routes)),
            "distance": list(map(self.length, trips)),
            "back": [self._shown(end) for _, end in map(self.span, trips, solution.kinds)],
            "customers": list(map(self._listed, solution.routes)),
        }
        if left_out := self.left_out(solution):
            last = "none", "", self.load(left_out), "", "", self._listed(left_out)
            for values, value in zip(columns.values(), last, strict=True):
                values.append(value)
        return self._relevant(columns, "back")

    def solution_from_table(self, table: Table) -> VrpSolution:
        count = len(self.demands)
        customers = table.indices("customer", list(map(str, self._customers)), count) + 1
        stops, labels = table.numbers("stop", empty=np.nan), table.cells("route")
        table.refuse("stop", np.isnan(stops) & [bool(label) for label in labels], "is no number")
        keys = [(label, stop) if label else None for label, stop in zip(labels, stops, strict=True)]
        table.refuse_repeats(keys, "route", "stop")
        kinds = np.zeros(len(labels), np.int64)
        if len(self._kinds) > 1:
            kinds = table.indices("vehicle", self.kind_names, len(self._kinds), optional=True)
        rows: dict[str, list[int]] = {label: [] for label in labels if label}
        for row in np.argsort(stops, kind="stable").tolist():
            if labels[row]:
                rows[labels[row]].append(row)
                if kinds[row] < 0 or kinds[row] != kinds[rows[labels[row]][0]]:
                    table.fail("all stops of a route must name the same vehicle", row, "vehicle")
        routes = tuple(tuple(customers[each].tolist()) for each in rows.values())
        return VrpSolution(routes, tuple(int(kinds[each[0]]) for each in rows.values()))

    def draw(self, solution: VrpSolution, objective: float, axes: Axes) -> None:
        """Each route in a colour, with its ways from and to the depot dotted."""
        if self.points is None:
            raise InputError("a picture of routes needs the coordinates of the places")
        points, depots = self.points, self.depot_count
        for number, places in enumerate(map(self.places, solution.routes, solution.kinds)):
            axes.plot(*points[places].T, ":", color=colour(number), linewidth=0.9)
            axes.plot(*points[places[1:-1]].T, "o-", color=colour(number), markersize=4)
        axes.plot(*points[:depots].T, "s", color="black", markersize=8, label="depot")
        if left_out := self.left_out(solution):
            axes.plot(*points[np.add(left_out, depots - 1)].T, "x", color="grey", label="left out")
        style: dict[str, Any] = {"xytext": (3, 3), "textcoords": "offset points", "fontsize": 7}
        for name, (x, y) in zip(self._customers, points[depots:].tolist(), strict=True):
            if len(self.demands) <= MOST_LABELS:
                axes.annotate(caption(name), (x, y), **style)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_title(f"{len(solution.routes)} routes, cost {objective:,.10g}")
        add_legend(axes)

    @property
    def _customers(self) -> Any:
        names = self.place_names
        return range(1, len(self.demands) + 1) if names is None else names[self.depot_count :]

    @property
    def _kinds(self) -> Any:
        return self.kind_names or range(len(self.capacities))

    def _shown(self, time: float) -> float | str:
        return round(time, 9) if self.clock is None else self.clock.show(time)

    def _listed(self, customers: Any) -> str:
        names = self._customers
        return (", " if self.place_names else " ").join(str(names[each - 1]) for each in customers)

    def _relevant(self, columns: Columns, time: str) -> Columns:
        if len(self._kinds) == 1:
            del columns["vehicle"]
        if not (np.isfinite(self.due_times).any() or self.ready_times.any()):
            del columns[time]
        return columns
