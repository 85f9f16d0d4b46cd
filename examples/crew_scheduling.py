"""Crew scheduling (Beasley and Cao, 1996): `python crew_scheduling.py [FILE CREWS]`.

Exactly `crews` duties cover each task once. A duty is a path through tasks, and its one resource is
the time since its first task began.
"""

import sys

import networkx as nx

import bpframe as bp
from bpframe.pricers import PathPricer


def crew_scheduling(tasks, transitions, limit, crews):
    graph = nx.DiGraph()
    for task, (start, end) in enumerate(tasks):
        graph.add_node(task, rows=task)
        graph.add_edge("on", task, time=end - start)
        graph.add_edge(task, "off")
    for first, second, cost in transitions:
        graph.add_edge(first, second, cost=cost, time=tasks[second][1] - tasks[first][1])
    pricer = PathPricer(graph, source="on", sink="off", resources={"time": limit})
    return bp.Problem([bp.Row.equal(1) for _ in tasks], pricer, bp.Block(crews, crews), cost_step=1)


def read(path):
    with open(path) as file:
        count, limit, *numbers = map(int, file.read().split())
    times, arcs = numbers[: 2 * count], numbers[2 * count :]
    transitions = [(arcs[k] - 1, arcs[k + 1] - 1, arcs[k + 2]) for k in range(0, len(arcs), 3)]
    return list(zip(times[::2], times[1::2], strict=True)), transitions, limit


if __name__ == "__main__":
    tasks = [(0, 90), (30, 150), (120, 240), (180, 300), (260, 400), (330, 450), (420, 560)]
    waits = [(i, j, b[0] - a[1]) for i, a in enumerate(tasks) for j, b in enumerate(tasks)]
    data = tasks, [each for each in waits if each[2] >= 0], 420, 3
    if sys.argv[1:]:
        data = *read(sys.argv[1]), int(sys.argv[2])
    result = bp.solve(crew_scheduling(*data))
    for duty in result.solution or ():
        print(*(task + 1 for task in duty.payload.vertices[1:-1]))
    print(result.status, result.objective, sep="\n")
