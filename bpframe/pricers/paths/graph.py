"""The graph of one block."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model.arrays import Floats, Indices
from bpframe.model.display import counted, described
from bpframe.model.errors import InputError
from bpframe.model.indexes import by_index
from bpframe.model.setup_time import check_setup
from bpframe.pricers.paths.arguments import (
    arc_labels,
    checked_ending,
    finite,
    graph_axes,
    matrices_by_index,
    real_numbers,
    vertex_numbers,
    window_ends,
)
from bpframe.pricers.paths.duration import Duration, numbered_duration
from bpframe.pricers.paths.incidence import Incidence, RowSpec
from bpframe.pricers.paths.requests import checked_pairs, numbered_pairs
from bpframe.pricers.paths.resources import Resources
from bpframe.pricers.paths.states._exploring import Step
from bpframe.pricers.paths.states.building import build_graph, limits_on_totals
from bpframe.pricers.paths.states.unfolding import STATE_LIMIT, unfold

if TYPE_CHECKING:
    import networkx

Names: TypeAlias = Sequence[Hashable]
#: A graph's resources and rows are worked out from these once. Its costs are read by each solve.
FIXED_ATTRIBUTES = (
    "tails",
    "heads",
    "source",
    "sink",
    "elementary",
    "cover",
    "resources",
    "pairs",
    "duration",
)


class PathGraph:
    """A directed graph whose paths from `source` to `sink` are the columns of a block.

    Each resource starts at the lower end of the source's window. An arc adds its use, the level is
    raised to the lower end of the head's window, and it must not exceed the upper end. So a large
    negative use resets a resource.

    Parameters
    ----------
    tails, heads, costs
        One entry for each arc. Vertices count from 0, and arcs may be parallel.
    source, sink
        They may be one vertex, such as a depot. No path passes through either.
    uses
        `uses[arc, resource]`, or `uses[arc]` for one resource.
    lower, upper
        The windows, `[vertex, resource]` or whatever broadcasts to that. With one resource they
        may also be `[vertex]`.
    vertex_rows, arc_rows
        What each vertex or arc covers: a row, several, a mapping from rows to coefficients, or
        None or -1 for nothing.
    elementary
        Whether a path visits each vertex at most once.
    names
        What paths and messages call the vertices. Those of one name in several graphs are
        branched on together.
    least
        The least level of each resource at the sink. Unlike a window's lower end, it raises no
        level: a path that ends below it is ruled out.
    excess_costs
        Triples `(resource, threshold, rate)`. Each adds `rate` to a path's cost for every unit by
        which the resource ends above `threshold`. Rates must worsen the objective, so they are
        negative in a problem that maximises.
    labels
        Anything for each arc. `Path.labels` has those of a path's arcs.
    pairs
        Vertices `(pickup, delivery)`, of which a path takes both, in that order, or neither.
    duration
        `(resource, limit)`. A path may start at any level in the source's window of that resource,
        and must reach the sink at most `limit` above it. Waiting for a window counts.
    """

    labels: tuple[Any, ...] | None = None
    pairs: Indices = np.zeros((0, 2), np.int32)
    duration: Duration | None = None

    @by_index(graph_axes)
    def __init__(
        self,
        tails: ArrayLike,
        heads: ArrayLike,
        costs: ArrayLike,
        *,
        source: int,
        sink: int,
        uses: ArrayLike | None = None,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        vertex_rows: Sequence[RowSpec] | ArrayLike | None = None,
        arc_rows: Sequence[RowSpec] | ArrayLike | Incidence | None = None,
        elementary: bool = True,
        names: Names | None = None,
        least: ArrayLike | None = None,
        excess_costs: Iterable[tuple[int, float, float]] = (),
        labels: Iterable[Any] | None = None,
        pairs: Iterable[tuple[int, int]] | ArrayLike = (),
        duration: tuple[int, float] | None = None,
    ) -> None:
        self.tails, self.heads = vertex_numbers("tails", tails), vertex_numbers("heads", heads)
        self.source, self.sink = vertex_numbers("source and sink", [source, sink]).tolist()
        self.costs, self.elementary = finite("costs", costs), bool(elementary)
        count = len(self.tails)
        if self.heads.shape != (count,) or self.costs.shape != (count,):
            raise InputError(
                f"tails, heads and costs need one entry for each arc, but have the shapes "
                f"{self.tails.shape}, {self.heads.shape} and {self.costs.shape}"
            )
        amounts = np.zeros((count, 0)) if uses is None else finite("uses", uses)
        amounts = amounts[:, None] if amounts.ndim == 1 else amounts
        if amounts.ndim != 2 or len(amounts) != count:
            raise InputError(f"uses needs a line for each of {count} arcs, not {amounts.shape}")
        sides = [
            window_ends(name, each, amounts) for name, each in (("lower", lower), ("upper", upper))
        ]
        ending = checked_ending(least, excess_costs, amounts.shape[1])
        if labels is not None:
            self.labels = arc_labels(labels, count)
        check_setup()
        covered = None if vertex_rows is None else Incidence.of("vertex_rows", vertex_rows)
        self.names = self._name_vertices(names, covered, sides)
        self.cover = self._cover(covered, arc_rows)
        check_setup()
        shape = len(self.names), amounts.shape[1]
        try:
            low, high = (np.broadcast_to(side, shape) for side in sides)
        except ValueError:
            shapes = " and ".join(str(side.shape) for side in sides)
            raise InputError(f"lower and upper must fit the shape {shape}, not {shapes}") from None
        ends = self.source, self.sink
        self.pairs = checked_pairs(pairs, self.names, ends, self.elementary)
        resources = Resources(
            self.tails, self.heads, ends, amounts, low, high, self.names, self.elementary, ending
        )
        if duration is not None:
            self.duration = Duration.of(duration, resources, high[self.source])
        self.resources = resources
        derived = *vars(self.resources).values(), *vars(self.cover).values()
        for array in self.tails, self.heads, *derived:
            if isinstance(array, np.ndarray):
                array.flags.writeable = False

    def __repr__(self) -> str:
        if "resources" not in vars(self):
            return super().__repr__()
        vertices = f"{len(self.names):,} vertices"
        return described(self, vertices, counted(len(self.tails), "arc"))

    def __setattr__(self, name: str, value: Any) -> None:
        is_constructed = isinstance(vars(self).get("resources"), Resources)
        if is_constructed and name == "costs":
            value = finite("costs", value)
        elif name == "labels" and is_constructed and value is not None:
            value = arc_labels(value, len(self.tails))
        elif is_constructed and name in FIXED_ATTRIBUTES:
            raise InputError(f"a graph's {name} cannot be changed; build another PathGraph")
        super().__setattr__(name, value)

    @classmethod
    def from_matrices(
        cls, costs: ArrayLike, uses: Iterable[ArrayLike] = (), **arguments: Any
    ) -> PathGraph:
        """A graph with an arc wherever `costs[tail, head]` is finite, off the diagonal.

        Each of `uses` is such a matrix, or a vector by head. The rest is as for the class.
        """
        costs, uses, arguments = matrices_by_index(costs, list(uses), arguments)
        matrix = real_numbers("costs", costs)
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"costs must be a square matrix, but the shape is {matrix.shape}")
        arcs = np.nonzero(~np.isinf(matrix) & ~np.eye(len(matrix), dtype=bool))
        amounts = [real_numbers("uses", each) for each in uses]
        if any(each.shape not in ((), matrix.shape[1:], matrix.shape) for each in amounts):
            raise InputError(f"each of uses must have the shape {matrix.shape} or be a vector")
        lines = np.array([np.broadcast_to(each, matrix.shape)[arcs] for each in amounts])
        check_setup()
        arguments.setdefault("names", range(len(matrix)))
        lines = lines.reshape(len(amounts), len(arcs[0]))
        return cls(arcs[0], arcs[1], matrix[arcs], uses=lines.T, **arguments)

    @classmethod
    def from_networkx(
        cls,
        graph: networkx.Graph[Any],
        source: Hashable,
        sink: Hashable,
        resources: Mapping[str, float] | None = None,
        *,
        cost: str = "cost",
        rows: str = "rows",
        elementary: bool = True,
        pairs: Iterable[tuple[Hashable, Hashable]] = (),
        duration: tuple[str, float] | None = None,
    ) -> PathGraph:
        """A graph from the attributes of a NetworkX graph. An undirected edge gives two arcs.

        `resources` maps each name to its upper limit. Under that name an edge may have a use, and
        a node a window `(lower, upper)`. `cost` names an attribute of edges, which is 0 where it
        is missing, and `rows` one of nodes and edges. `pairs` and `duration` are as for the class,
        but name their nodes and their resource.
        """
        index, limits = {name: number for number, name in enumerate(graph)}, dict(resources or {})
        for end in source, sink:
            if end not in index:
                raise InputError(f"the graph has no node {end!r}")
        edges = list((graph if graph.is_directed() else graph.to_directed()).edges(data=True))
        for name in limits:
            if edges and not any(name in data for _, _, data in edges):
                raise InputError(f"no edge has a use of the resource {name!r}")
        nodes = [data for _, data in graph.nodes(data=True)]
        given = [[data.get(name, (0, most)) for name, most in limits.items()] for data in nodes]
        windows = (
            real_numbers("the nodes' windows", given) if limits else np.zeros((len(nodes), 0, 2))
        )
        if windows.shape != (len(nodes), len(limits), 2):
            raise InputError("a node's window must be a pair (lower, upper)")
        uses = real_numbers(
            "uses", [[data.get(name, 0) for name in limits] for _, _, data in edges]
        )
        return cls(
            [index[tail] for tail, _, _ in edges],
            [index[head] for _, head, _ in edges],
            [data.get(cost, 0) for _, _, data in edges],
            source=index[source],
            sink=index[sink],
            uses=uses.reshape(len(edges), len(limits)),
            lower=windows[..., 0],
            upper=np.minimum(windows[..., 1], real_numbers("resources", list(limits.values()))),
            vertex_rows=[data.get(rows) for data in nodes],
            arc_rows=[data.get(rows) for _, _, data in edges],
            elementary=elementary,
            names=list(index),
            pairs=numbered_pairs(pairs, index),
            duration=numbered_duration(duration, list(limits)),
        )

    @classmethod
    def from_states(
        cls,
        start: Hashable,
        steps: Callable[[Any], Iterable[Step]],
        *,
        least: ArrayLike | None = None,
        most: ArrayLike | None = None,
        excess_costs: Iterable[tuple[int, float, float]] = (),
        elementary: bool = False,
        state_limit: int = STATE_LIMIT,
    ) -> PathGraph:
        """The graph of a rule, where `steps(state)` yields each `Step` that may come next.

        Equal states are one vertex, which they name. States from which no column can be ended are
        dropped. A cycle of states must use a resource that has a `most` and is never given back.

        Parameters
        ----------
        least, most
            Limits on a column's total use of each resource.
        excess_costs
            As for the class, on those totals.
        elementary
            Whether a column may be in each state only once.
        state_limit
            A rule with more states is refused.
        """
        floors, ceilings = limits_on_totals(least, most)
        width = len(ceilings) if ceilings.ndim else -1
        rule = unfold(start, steps, width, state_limit).without_dead_ends()
        rule = rule if elementary else rule.with_own_source()
        return build_graph(cls, rule, floors, ceilings, excess_costs, elementary)

    def _name_vertices(
        self, names: Names | None, covered: Incidence | None, sides: list[Floats]
    ) -> list[Hashable]:
        needed = 1 + int(np.max(np.append(self.tails, self.heads), initial=self.source))
        needed = max(needed, self.sink + 1)
        if names is None:
            given = [len(side) for side in sides if side.ndim == 2]
            return list(range(max(needed, 0 if covered is None else len(covered), *given)))
        listed = names.tolist() if isinstance(names, np.ndarray) else list(names)
        if len(listed) < needed or len(set(listed)) < len(listed):
            raise InputError(f"names must hold a different name for each of {needed} vertices")
        return listed

    def _cover(self, covered: Incidence | None, arc_rows: Any) -> Incidence:
        """The rows of each arc with those of its head, and of the source on leaving that."""
        count = len(self.tails)
        own = Incidence.of("arc_rows", np.full(count, -1) if arc_rows is None else arc_rows)
        if len(own) != count:
            raise InputError(f"arc_rows needs an entry for each of {count} arcs, not {len(own)}")
        if covered is None:
            return own
        if len(covered) != len(self.names):
            raise InputError(
                f"vertex_rows needs an entry for each of {len(self.names)} vertices, "
                f"not {len(covered)}"
            )
        leaves = (self.tails == self.source) & (self.source != self.sink)
        return own + covered.pick(self.heads) + covered.pick(np.where(leaves, self.source, -1))
