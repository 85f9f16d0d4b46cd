"""Blocks that send one unit through an acyclic network, which go to the labelling kernel."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import filterfalse, islice
from typing import NamedTuple

import numpy as np

from bpframe.model.arrays import Floats, Integers
from bpframe.model.numerics import FIT_TOLERANCE
from bpframe.pricers.mip.blocks import LinearBlock
from bpframe.pricers.mip.column_map import ColumnMap
from bpframe.pricers.mip.linear_model import LinearModel, LinearRow
from bpframe.pricers.mip.task import MOST_POINTS, Answer, BlockSolver, Task
from bpframe.pricers.paths.functions import shortest_paths
from bpframe.pricers.paths.graph import PathGraph

#: A block with more rows beside its flow is not priced as a path, as few labels would dominate.
MOST_RESOURCES = 3


class BlockNetwork(NamedTuple):
    """A graph, the variable of each arc or -1, and the binary that is 1 on every path, or -1."""

    graph: PathGraph
    variables: Integers
    switch: int


def as_network(model: LinearModel) -> BlockNetwork | None:
    """The block in this form, if it has it.

    Rows of ones conserve flow, and the others limit resources. One more vertex takes the loose
    ends, and the slack of a row that offers at most one unit.
    """
    limits = list(islice(filterfalse(_conserves, model.rows), MOST_RESOURCES + 1))
    if len(limits) > MOST_RESOURCES:
        return None
    data, flows = model.arrays, list(filter(_conserves, model.rows))
    if len(flows) < 2 or (data.lower != 0).any():
        return None
    if (limits and not data.integer.all()) or ((data.upper > 0) & (data.upper < 1)).any():
        return None
    if (signs := _signs(flows, len(data.costs))) is None:
        return None
    slack = [vertex for vertex, row in enumerate(flows) if row.lower < row.upper]
    ends = np.full((2, len(data.costs) + len(slack)), len(flows))
    for vertex, (row, sign) in enumerate(zip(flows, signs, strict=True)):
        for at, entry in row.terms.items():
            ends[int(sign * entry < 0), at] = vertex
    for at, vertex in enumerate(slack, len(data.costs)):
        ends[int(signs[vertex] < 0), at] = vertex
    variables = np.append(np.arange(len(data.costs)), [-1] * len(slack)).astype(np.int64)
    supplies = [sign * row.upper for row, sign in zip(flows, signs, strict=True)]
    supplies.append(-sum(supplies))
    is_open = np.append(data.upper > 0, [True] * len(slack)).astype(bool)
    for source, sink, switch in _terminals(model, ends, supplies):
        kept = is_open & (np.arange(len(variables)) != switch) & (is_open[switch] or switch < 0)
        resources = _resources(limits, len(variables), switch)
        if resources is not None and kept.any() and _is_acyclic(ends[:, kept]):
            uses = {"uses": resources[0][kept], "upper": resources[1][None]} if limits else {}
            tails, heads = ends[:, kept]
            graph = PathGraph(tails, heads, 0.0 * tails, source=source, sink=sink, **uses)
            return BlockNetwork(graph, variables[kept], switch)
    return None


def _conserves(row: LinearRow) -> bool:
    entries = set(row.terms.values())
    if row.lower == row.upper:
        return entries <= {1, -1} and row.upper in (-1, 0, 1)
    return entries == {1} and row.lower <= 0 and row.upper == 1


def _signs(rows: list[LinearRow], count: int) -> list[float] | None:
    """Signs for the rows with which each variable leaves at most one and enters at most one."""
    meetings: list[list[int]] = [[] for _ in range(count)]
    for vertex, row in enumerate(rows):
        for at in row.terms:
            meetings[at].append(vertex)
    if not all(1 <= len(each) <= 2 for each in meetings):
        return None
    signs, reached = {0: 1.0}, [0]
    for vertex in reached:
        for at, entry in rows[vertex].terms.items():
            for other in set(meetings[at]) - {vertex}:
                sign = -signs[vertex] * entry * rows[other].terms[at]
                if other not in signs:
                    reached.append(other)
                if signs.setdefault(other, sign) != sign:
                    return None
    return [signs[vertex] for vertex in range(len(rows))] if len(signs) == len(rows) else None


def _terminals(
    model: LinearModel, ends: Integers, supplies: list[float]
) -> Iterator[tuple[int, int, int]]:
    """The source, the sink, and a switch if that is what supplies the unit."""
    if sorted(filter(None, supplies)) == [-1, 1]:
        yield supplies.index(1), supplies.index(-1), -1
    elif not any(supplies):
        # It leads back from the sink, and is the only way out of there and into the source.
        leaving, entering = (Counter[int](each) for each in ends.tolist())
        arcs = [
            (-leaving[head] - entering[tail], head, tail, at)
            for at, (tail, head) in enumerate(ends.T.tolist())
            if leaving[tail] == entering[head] == 1
            and model.variables[at].integer
            and model.variables[at].upper == 1
        ]
        yield from (arc[1:] for arc in sorted(arcs)[:3])


def _resources(rows: list[LinearRow], count: int, switch: int) -> tuple[Floats, Floats] | None:
    """The use of each variable and the limits, where a block that is switched off keeps them."""
    uses, limits = np.zeros((count + 1, len(rows))), np.zeros(len(rows))
    for resource, row in enumerate(rows):
        sign, side = (1, row.upper) if row.lower == -math.inf else (-1, -row.lower)
        if math.isfinite(row.lower) == math.isfinite(row.upper) or side < 0:
            return None
        uses[list(row.terms), resource] = sign * np.array(list(row.terms.values()))
        limits[resource], uses[switch, resource] = side - uses[switch, resource], 0
    is_plain = (uses >= 0).all() and (limits >= 0).all() and not (uses % 1).any()
    limits = np.floor(limits * (1 + FIT_TOLERANCE * (limits % 1 != 0)))
    return (uses[:-1], limits) if is_plain and uses.sum() < 2**40 else None


def _is_acyclic(ends: Integers) -> bool:
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for tail, head in ends.T.tolist():
        sorter.add(head, tail)
    try:
        sorter.prepare()
    except CycleError:
        return False
    return True


class PathSolver:
    """Takes the tasks without restrictions."""

    def __init__(self, network: BlockNetwork) -> None:
        self._network = network

    def maximize(self, task: Task) -> Answer | None:
        if any(task.restrictions()):
            return None
        (graph, variables, switch), profits = self._network, np.append(task.profits, 0.0)
        seconds = task.request.deadline.remaining
        limit = seconds if seconds < math.inf else None
        found = shortest_paths(graph, -profits[variables], count=MOST_POINTS, time_limit=limit)
        points = np.zeros((len(found.paths) + (switch >= 0), len(profits)))
        for point, path in zip(points, found.paths, strict=False):
            point[[switch, *variables[list(path.arcs)]]] = 1
        bound = max(profits[switch] - found.bound, 0.0 if switch >= 0 else -math.inf)
        return Answer(bound, list(points[:, :-1]), 1e6 + 1e3 * len(variables))


class PathBlock(LinearBlock):
    """Tries the labelling kernel first."""

    def __init__(self, columns: ColumnMap, model: LinearModel, network: BlockNetwork) -> None:
        super().__init__(columns, model)
        self._network = network

    @property
    def solver_name(self) -> str:
        return "path" + ", switched" * (self._network.switch >= 0)

    def solvers(self) -> Iterator[BlockSolver | None]:
        yield PathSolver(self._network)
        yield from super().solvers()
