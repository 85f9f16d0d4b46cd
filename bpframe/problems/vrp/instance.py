"""An instance of vehicle routing, with its tables and its picture."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from bpframe.plugins import Columns, Field, Roles, Table
from bpframe.problems.vrp.causes import infeasibility_reason
from bpframe.problems.vrp.cvrplib import format_cvrplib, parse_cvrplib, stated_cost
from bpframe.problems.vrp.data import VrpData
from bpframe.problems.vrp.evaluation import evaluate
from bpframe.problems.vrp.heuristic import RuinAndRecreate
from bpframe.problems.vrp.model import VrpProblem
from bpframe.problems.vrp.picture import draw_routes
from bpframe.problems.vrp.solution import VrpSolution
from bpframe.problems.vrp.tsplib_writer import format_tsplib

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: What no load may be called in a table of a solution.
_HEADINGS = {"customer", "customers", "route", "stop", "vehicle", "start", "from", "pickup for"}
_HEADINGS |= {"distance", "leaves", "duration", "ends", "back"}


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
    table_roles = Roles("customer", block="vehicle", group="route", order="stop")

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
        return RuinAndRecreate(self).quick_solution()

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
        """Each customer's route, place in it, vehicle, demands, request and start of service."""
        rows: list[tuple[Any, ...]] = []
        for number, (route, kind) in enumerate(
            zip(solution.routes, solution.kinds, strict=True), 1
        ):
            starts = self._starts(self.places(route, kind), kind)
            for stop, customer in enumerate(route, 1):
                rows.append((customer, number, stop, self._kinds[kind], self._shown(starts[stop])))
        rows += [(customer, None, None, None, None) for customer in self.left_out(solution)]
        customers, routes, stops, vehicles, starts = map(list, zip(*rows, strict=True))
        columns: Columns = {
            "customer": [self._customers[customer - 1] for customer in customers],
            "route": routes,
            "stop": stops,
            "vehicle": vehicles,
        }
        amounts = (self.from_depot + self.picked_up)[self.place_of(np.array(customers))]
        columns |= zip(self._loads("demand"), amounts.T.tolist(), strict=False)
        if self.requests is not None:
            for heading, pairs in ("pickup for", self.requests), ("from", self.requests[:, ::-1]):
                others = {own: self._customers[other - 1] for own, other in pairs.tolist()}
                columns[heading] = list(map(others.get, customers))
        return self._relevant(columns | {"start": starts}, "start")

    def overview(self, solution: VrpSolution) -> Columns:
        """Each route's vehicle, greatest load, distance, times and customers."""
        trips = list(map(self.places, solution.routes, solution.kinds))
        spans, left_out = list(map(self.span, trips, solution.kinds)), self.left_out(solution)
        loads = [self.on_board(route).max(axis=0).tolist() for route in solution.routes]
        if left_out:
            amounts = self.from_depot + np.maximum(self.picked_up, 0)
            loads.append(list(map(math.fsum, amounts[self.place_of(np.array(left_out))].T)))
        columns: Columns = {
            "route": [*range(1, len(trips) + 1), *["none"] * bool(left_out)],
            "vehicle": [self._kinds[kind] for kind in solution.kinds],
            **dict(zip(self._loads("load"), map(list, zip(*loads, strict=True)), strict=False)),
            "distance": list(map(self.length, trips)),
        }
        if self.max_durations is not None or self._has_shifts:
            columns["leaves"] = [self._shown(start) for start, _ in spans]
            columns["duration"] = [round(end - start, 9) for start, end in spans]
        last = "ends" if self.is_open.any() else "back"
        columns[last] = [self._shown(end) for _, end in spans]
        columns["customers"] = [self._listed(each) for each in (*solution.routes, left_out) if each]
        for values in columns.values():
            values += [""] * (len(loads) - len(values))
        return self._relevant(columns, last)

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
        """Each route in a colour. Pickups point up, and deliveries down."""
        draw_routes(self, solution, self._customers, axes)
        axes.set_title(f"{len(solution.routes)} routes, cost {objective:,.10g}")

    @property
    def _customers(self) -> Any:
        names = self.place_names
        return range(1, len(self.demands) + 1) if names is None else names[self.depot_count :]

    @property
    def _kinds(self) -> Any:
        return self.kind_names or range(len(self.capacities))

    @property
    def _has_shifts(self) -> bool:
        return self.shift_starts is not None or self.shift_ends is not None

    def _loads(self, plain: str) -> list[str]:
        """The headings of the loads, and none if there are no demands or capacities."""
        if self.demands.ndim == 1:
            return [plain] * bool(self.demands.any() or np.isfinite(self.capacities).any())
        return [f"{name} load" if name in _HEADINGS else name for name in self.named_loads()]

    def _starts(self, places: list[int], kind: int) -> list[float]:
        """The earliest starts of service; under a limit on duration, after the best departure."""
        starts = self.schedule(places, kind)
        if self.duration_limits[kind] < np.inf:
            starts[0] = self.span(places, kind)[0] - self.service_times[places[0]]
            for stop, leg in enumerate(pairwise(places), 1):
                starts[stop] = float(max(starts[stop], starts[stop - 1] + self.durations[leg]))
        return starts

    def _shown(self, time: float) -> float | str:
        return round(time, 9) if self.clock is None else self.clock.show(time)

    def _listed(self, customers: Any) -> str:
        names = self._customers
        return (", " if self.place_names else " ").join(str(names[each - 1]) for each in customers)

    def _relevant(self, columns: Columns, time: str) -> Columns:
        if len(self._kinds) == 1:
            del columns["vehicle"]
        has_windows = np.isfinite(self.due_times).any() or self.ready_times.any()
        if not (has_windows or self._has_shifts or self.max_durations is not None):
            del columns[time]
        return columns
