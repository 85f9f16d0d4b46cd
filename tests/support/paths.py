"""Small random graphs with resources, and all their paths by plain recursion."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyscipopt

from bpframe.pricers import PathGraph


@dataclass
class Drawn:
    """The data of a graph. Resources are whole here, and `unit` times that in the graph."""

    tails: np.ndarray
    heads: np.ndarray
    costs: np.ndarray
    uses: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    source: int
    sink: int
    elementary: bool
    vertex_rows: list
    arc_rows: list
    unit: float

    def graph(self, **rules):
        return PathGraph(
            self.tails,
            self.heads,
            self.costs,
            source=self.source,
            sink=self.sink,
            uses=self.uses * self.unit,
            lower=self.lower * self.unit,
            upper=self.upper * self.unit,
            vertex_rows=self.vertex_rows,
            arc_rows=self.arc_rows,
            elementary=self.elementary,
            **rules,
        )

    def paths(self, may_return=None):
        """Each path as a tuple of arcs. `may_return(vertices, head)` allows a cycle."""

        def walk(arcs, vertices, levels):
            for arc in np.flatnonzero(self.tails == vertices[-1]).tolist():
                head = int(self.heads[arc])
                reached = np.maximum(levels + self.uses[arc], self.lower[head])
                if (reached > self.upper[head]).any():
                    continue
                if head == self.sink:
                    yield (*arcs, arc)
                elif head != self.source and (
                    head not in vertices
                    or not self.elementary
                    or (may_return and may_return(vertices, head))
                ):
                    yield from walk((*arcs, arc), (*vertices, head), reached)

        return list(walk((), (self.source,), self.lower[self.source]))

    def cost(self, path):
        return self.costs[list(path)].sum()

    def rows_by_arc(self, path):
        """The rows that a path covers, in a list for each of its arcs."""
        return [[*self.arc_rows[arc], *self.vertex_rows[self.heads[arc]]] for arc in path]


def draw(random, row_count, *, each_vertex_a_row=False):
    count = row_count + 2
    is_acyclic, sink = random.random() < 0.3, count - 1 if random.random() < 0.6 else 0
    tails, heads = random.integers(0, count, (2, random.integers(2 * count, 7 * count)))
    if is_acyclic:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        tails, heads, sink = tails[tails < heads], heads[tails < heads], count - 1
    elementary = each_vertex_a_row or random.random() < 0.7
    resources = random.integers(0 if is_acyclic else 1, 4)
    uses = random.integers(0, 5, (len(tails), resources))
    lower = random.integers(0, 9, (count, resources)) * (random.random(resources) < 0.5)
    lower[0] = random.integers(0, 2, resources)
    upper = lower + random.integers(3, 22, (count, resources))
    if resources > is_acyclic + 1 or (is_acyclic and resources):
        uses[random.random(len(tails)) < 0.2 * random.integers(2), -1] = -30
    if not is_acyclic:
        # Some arcs may use none of the first resource, but no cycle.
        uses[tails >= heads, 0] += 1 if elementary else 4
        upper[:, 0] = np.maximum(np.minimum(upper[:, 0], 15), lower[:, 0])
    vertex_rows = [[vertex - 1] if 0 < vertex <= row_count else [] for vertex in range(count)]
    arc_rows = [[] for _ in tails]
    if each_vertex_a_row:
        sink = sink or count - 1
    else:
        arc_rows = [
            random.integers(0, row_count, int(random.random() < 0.2)).tolist() for _ in tails
        ]
    costs = random.integers(-6, 12, len(tails)).astype(float)
    arrays = tails, heads, costs, uses, lower, upper
    return Drawn(*arrays, 0, sink, elementary, vertex_rows, arc_rows, random.choice([1, 0.1, 1e9]))


def best_choice(columns, rows, blocks, maximize):
    """The optimum over (block, cost, rows) triples, or None."""
    model = pyscipopt.Model()
    model.hideOutput()
    uses = [model.addVar(vtype="I", obj=cost) for _, cost, _ in columns]
    entries = [Counter(covered) + Counter([len(rows) + block]) for block, _, covered in columns]
    for index, limit in enumerate([*rows, *blocks]):
        total = pyscipopt.quicksum(e[index] * use for e, use in zip(entries, uses, strict=True))
        model.addCons(pyscipopt.ExprCons(total, limit.lower, limit.upper))
    model.setMaximize() if maximize else model.setMinimize()
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None
