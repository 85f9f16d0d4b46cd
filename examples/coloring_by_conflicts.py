"""Graph colouring on a compiled pricer: `python coloring_by_conflicts.py [DIMACS_FILE]`.

A colour is a knapsack without a capacity, in which neighbours conflict.
"""

import sys

import networkx as nx

import bpframe as bp


def coloring(graph):
    edges = nx.convert_node_labels_to_integers(graph).edges
    pricer = bp.KnapsackPricer([0] * len(graph), 0, setup_costs=1, conflicts=edges)
    rows = [bp.Row.at_least(1)] * len(graph)
    return bp.Problem(rows, pricer, cost_step=1)


if __name__ == "__main__":
    graph = nx.mycielski_graph(4)
    if sys.argv[1:]:
        with open(sys.argv[1]) as file:
            graph = nx.Graph(tuple(map(int, line.split()[1:3])) for line in file if line[0] == "e")
    result, vertices = bp.solve(coloring(graph)), list(graph)
    print({vertices[r]: colour for colour, each in enumerate(result.solution) for r in each.rows})
    print(result.status, result.objective, sep="\n")
