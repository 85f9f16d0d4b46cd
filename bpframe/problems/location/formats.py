"""The public layouts of capacitated p-median and facility location."""

from __future__ import annotations

from functools import partial

import numpy as np

from bpframe.io import fields
from bpframe.io.layouts import Builders, Layout
from bpframe.io.numbers import Cursor
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError
from bpframe.plugins.distances import distances
from bpframe.problems.location.distances import shortest_paths
from bpframe.problems.location.instance import LocationInstance


def _medians(
    costs: Floats, demands: Floats, capacities: Floats | float, p: int, points: Floats | None = None
) -> LocationInstance:
    return LocationInstance(
        costs, demands, capacities, min_sites=p, max_sites=p,
        site_points=points, customer_points=points,
    )  # fmt: skip


def _distances(points: Floats) -> Floats:
    fields.check_costs("coordinates", points)
    return distances(points, points)


def _orlib_medians(cursor: Cursor) -> Builders[LocationInstance]:
    def build(rows: Floats, capacity: float, p: int) -> LocationInstance:
        points = rows[:, 1:3]
        return _medians(np.floor(_distances(points)), rows[:, 3], capacity, p, points)

    builders: Builders[LocationInstance] = []
    for _ in range(cursor.header("instances")[0]):
        cursor.take("instance's number and optimum", 2)
        count, p = cursor.header("nodes", "medians")
        follows_lines = cursor.follows_lines
        (capacity,) = cursor.take("capacity", 1).tolist()
        cursor.follows_lines = follows_lines  # the capacity shares the header's line
        rows = cursor.take("ids, coordinates and demands", count, 4, signed=[1, 2])
        builders.append(partial(build, rows, capacity, p))
    return builders


def _matrix(cursor: Cursor) -> Builders[LocationInstance]:
    count, p = cursor.header("nodes", "medians")
    lengths = cursor.take("distances", count, count, signed=True)
    demands = cursor.take("demands", count)
    return [partial(_medians, lengths, demands, cursor.take("capacities", count), p)]


def _coordinates(cursor: Cursor) -> Builders[LocationInstance]:
    count, p = cursor.header("nodes", "medians")
    rows = cursor.take("coordinates, capacities and demands", count, 4, signed=[0, 1])
    cursor.follows_lines &= count > 1  # a single row begins a line in any layout
    return [lambda: _medians(_distances(rows[:, :2]), rows[:, 3], rows[:, 2], p, rows[:, :2])]


def _graph(cursor: Cursor) -> Builders[LocationInstance]:
    count, edge_count, p = cursor.header("nodes", "edges", "medians")
    rows = cursor.take("edges", edge_count, 3)
    is_node = (rows == np.rint(rows)) & (rows >= 1) & (rows <= count)
    cursor.require(rows, is_node | [False, False, True], f"nodes are numbered from 1 to {count}")

    def build() -> LocationInstance:
        lengths: dict[tuple[int, int], float] = {}
        for first, second, length in fields.check_costs("edges", rows).tolist():
            tail, head = int(first) - 1, int(second) - 1
            lengths[tail, head] = lengths[head, tail] = length  # the last of a repeated edge holds
        paths = shortest_paths(count, ((*ends, length) for ends, length in lengths.items()))
        return _medians(paths, np.ones(count), np.inf, p)

    return [build]


def _holmberg(cursor: Cursor) -> Builders[LocationInstance]:
    site_count, customer_count = cursor.header("sites", "customers")
    capacities, fixed = cursor.take("capacities and fixed costs", site_count, 2, signed=[1]).T
    start = cursor.position
    demands = cursor.take("demands", customer_count)
    costs = cursor.take("costs", site_count, customer_count, signed=True)
    as_orlib = cursor.numbers.values[start : cursor.position : site_count + 1]
    _doubt_wrapped_lines(cursor, start, capacities, demands, as_orlib)
    return [partial(LocationInstance, costs, demands, capacities, fixed_costs=fixed)]


def _orlib_facilities(cursor: Cursor) -> Builders[LocationInstance]:
    capacity = cursor.numbers.flags.get("capacity")
    site_count, customer_count = cursor.header("sites", "customers")
    first = cursor.position
    sites = cursor.take("capacities and fixed costs", site_count, 2, check=False)
    line, token = cursor.numbers.locate(first)
    is_left_open = token.lower() == "capacity"
    is_valid = np.isfinite(sites) & ((sites >= 0) | [False, True])
    is_valid[:, 0] |= is_left_open & np.isnan(sites[:, 0])
    cursor.require(sites, is_valid, "expected a capacity from 0 up and a finite fixed cost")
    start = cursor.position
    rows = cursor.take("demands and costs", customer_count, site_count + 1, signed=True)
    cursor.require(rows, (rows >= 0) | (np.arange(site_count + 1) > 0), "demands must be from 0 up")
    as_holmberg = cursor.numbers.values[start : start + customer_count]
    _doubt_wrapped_lines(cursor, start, sites[:, 0], rows[:, 0], as_holmberg)

    def build() -> LocationInstance:
        if is_left_open and capacity is None:
            raise InputError(f"line {line}: the file leaves the capacity open: give --capacity")
        capacities = sites[:, 0] if capacity is None else capacity
        return LocationInstance(rows[:, 1:].T, rows[:, 0], capacities, fixed_costs=sites[:, 1])

    return [build]


def _diaz(cursor: Cursor) -> Builders[LocationInstance]:
    customer_count, site_count = cursor.header("customers", "sites")
    if site_count == customer_count:
        cursor.follows_lines = False  # a square `plc` file has the same lines
    costs = cursor.take("costs", customer_count, site_count, signed=True)
    demands = cursor.take("demands", customer_count)
    fixed = cursor.take("fixed costs", site_count, signed=True)
    capacities = cursor.take("capacities", site_count)
    return [partial(LocationInstance, costs.T, demands, capacities, fixed_costs=fixed)]


def _plc(cursor: Cursor) -> Builders[LocationInstance]:
    site_count, customer_count = cursor.header("sites", "customers")
    demands = cursor.take("demands", customer_count)
    capacities = cursor.take("capacities", site_count)
    fixed = cursor.take("fixed costs", site_count, signed=True)
    unit_costs = cursor.take("unit costs", site_count, customer_count, signed=True)
    # Other layouts, wrapped at a fixed width, can break their lines in just these places.
    cursor.follows_lines = cursor.numbers.suffix == ".plc"

    def build() -> LocationInstance:
        costs = fields.check_costs("costs", unit_costs) * fields.check_costs("demands", demands)
        return LocationInstance(costs, demands, capacities, fixed_costs=fixed)

    return [build]


def _doubt_wrapped_lines(
    cursor: Cursor, start: int, capacities: Floats, demands: Floats, rival_demands: Floats
) -> None:
    """Weigh `holmberg` against `orlib`, which hold the same count of numbers.

    Lines of one width may be mere wrapping, which meets the rows of the wrong layout by chance.
    They count only if this layout's demands fit the capacities and the rival's do not.
    """
    widths = np.diff(np.flatnonzero(cursor.numbers.starts_line[start:]))
    if len(set(widths[:-1].tolist())) <= 1:
        own, room, rival = (sum(each.tolist()) for each in (demands, capacities, rival_demands))
        cursor.follows_lines &= own <= room < rival


LAYOUTS = (
    Layout("orlib", _orlib_medians),
    Layout("matrix", _matrix),
    Layout("coordinates", _coordinates),
    Layout("graph", _graph),
    Layout("holmberg", _holmberg),
    Layout("orlib", _orlib_facilities),
    Layout("diaz", _diaz),
    Layout("plc", _plc),
)
