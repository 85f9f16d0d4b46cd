"""Small random graphs with pairs, a limit on duration, least levels and costs of final levels."""

from dataclasses import dataclass, field

import numpy as np

from support.paths import Drawn, draw


@dataclass
class Ruled(Drawn):
    """Rates are those of a problem that minimises, and are multiplied by `sign`."""

    pairs: list = field(default_factory=list)
    duration: tuple | None = None
    least: np.ndarray | None = None
    charges: list = field(default_factory=list)
    sign: int = 1

    def graph(self):
        unit = self.unit
        return super().graph(
            pairs=self.pairs,
            duration=self.duration and (self.duration[0], self.duration[1] * unit),
            least=None if self.least is None else self.least * unit,
            excess_costs=[(each, at, self.sign * rate) for each, at, rate in self.charges],
        )

    def paths(self, may_return=None):
        paired = {vertex for pair in self.pairs for vertex in pair}

        def may_return_to_plain(vertices, head):
            plain = [each for each in vertices if each not in paired]
            return head not in paired and may_return(plain, head)

        return list(filter(self._obeys, super().paths(may_return and may_return_to_plain)))

    def cost(self, path):
        levels = self._levels(path, self.lower[self.source])[-1]
        paid = sum(rate * max(levels[each] - at, 0) for each, at, rate in self.charges)
        return super().cost(path) + self.sign * paid

    def _levels(self, path, start):
        levels = [start]
        for arc in path:
            levels.append(np.maximum(levels[-1] + self.uses[arc], self.lower[self.heads[arc]]))
        return np.array(levels[1:])

    def _obeys(self, path):
        heads, first = self.heads[list(path)].tolist(), self.lower[self.source]
        for pair in self.pairs:
            if [each for each in heads if each in pair] not in ([], list(pair)):
                return False
        if self.least is not None and (self._levels(path, first)[-1] < self.least).any():
            return False
        if self.duration is None:
            return True
        resource, limit = self.duration
        for start in range(first[resource], self.upper[self.source, resource] + 1):
            times = self._levels(path, np.full_like(first, start))[:, resource]
            if (times <= self.upper[heads, resource]).all() and times[-1] - start <= limit:
                return True
        return False


def draw_ruled(random, row_count, *, each_vertex_a_row=False):
    """Half are sparse graphs with any data, and half are routes that mostly keep the triangles."""
    if random.random() < 0.5:
        drawn = Ruled(**vars(draw(random, row_count, each_vertex_a_row=each_vertex_a_row)))
        if drawn.elementary:
            drawn.pairs = _pairs(random, row_count, random.integers(3))
    else:
        drawn = _routes(random, row_count, each_vertex_a_row)
    count = drawn.uses.shape[1]
    if count and random.random() < 0.25 and drawn.uses[:, 0].min(initial=0) >= 0:
        drawn.duration = 0, int(random.integers(0.3 * drawn.upper.max(), 0.8 * drawn.upper.max()))
    if count and random.random() < 0.2:
        least = random.integers(0, 0.7 * drawn.upper[drawn.sink] + 1)
        drawn.least = np.where(random.random(count) < 0.6, least, -np.inf)
    if count and random.random() < 0.2:
        drawn.charges = [
            (int(random.integers(count)), int(random.integers(15)), int(random.integers(1, 4)))
            for _ in range(random.integers(1, 3))
        ]
        drawn.unit = 1
    return drawn


def _pairs(random, row_count, count):
    return [*map(tuple, 1 + random.permutation(row_count)[: 2 * count].reshape(-1, 2))]


def _routes(random, row_count, each_vertex_a_row):
    """Time and a load on a grid. Some arcs are missing, dearer or slower."""
    count = row_count + 1
    points, noise = random.integers(0, 4, (count, 2)), random.choice([0, 0, 0.1])
    tails, heads = np.nonzero(~np.eye(count, dtype=bool) & (random.random((count, count)) >= noise))
    lengths = np.abs(points[tails] - points[heads]).sum(axis=1) + 1
    costs, times = (
        lengths + 5 * (random.random(len(tails)) < random.choice([0, noise, 0.2])) for _ in range(2)
    )
    pairs, loads = _pairs(random, row_count, row_count // 2 - random.integers(2)), np.zeros(count)
    vertex_rows = [[vertex - 1] if vertex else [] for vertex in range(count)]
    ready = random.integers(0, 12, count) * random.integers(2)
    for pickup, delivery in pairs:
        loads[pickup] = random.integers(1, 5)
        loads[delivery] = min(random.choice([0, 0, 0, 0, 1, -1]) - loads[pickup], 0)
        ready[delivery] += ready[pickup] // 2
        if not each_vertex_a_row and random.random() < 0.7:
            vertex_rows[delivery] = []
    due = ready + random.integers(6, 25, count)
    ready[0], due[0] = 0, 32
    uses = np.column_stack([times, loads[heads]]).astype(int)
    lower = np.column_stack([ready, np.zeros(count, int)])
    upper = np.column_stack([due, np.full(count, random.integers(4, 10))])
    arrays = tails, heads, costs - float(random.choice([0, 5])), uses, lower, upper
    rows = vertex_rows, [[] for _ in tails]
    return Ruled(*arrays, 0, 0, True, *rows, random.choice([1, 0.1, 1e9]), pairs)
