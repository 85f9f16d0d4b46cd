"""The graph of one block."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model.arrays import Floats, Indices
from bpframe.model.errors import InputError
from bpframe.model.setup_time import check_setup
from bpframe.pricers.paths.endings import Ending
from bpframe.pricers.paths.incidence import Incidence, RowSpec
from bpframe.pricers.paths.resources import Resources

if TYPE_CHECKING:
    import networkx

Names: TypeAlias = Sequence[Hashable]
#: Sums of larger costs and uses would lose their units.
LARGEST_NUMBER = 1e15
#: A graph's resources and rows are worked out from these once. Its costs are read by each solve.
FIXED_ATTRIBUTES = "tails", "heads", "source", "sink", "elementary", "cover", "resources"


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
    """

    labels: tuple[Any, ...] | None = None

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
        arc_rows: Sequence[RowSpec] | ArrayLike | None = None,
        elementary: bool = True,
        names: Names | None = None,
        least: ArrayLike | None = None,
        excess_costs: Iterable[tuple[int, float, float]] = (),
        labels: Iterable[Any] | None = None,
    ) -> None:
        self.tails, self.heads = _vertices("tails", tails), _vertices("heads", heads)
        self.source, self.sink = _vertices("source and sink", [source, sink]).tolist()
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
        sides = [_side(name, each, amounts) for name, each in (("lower", lower), ("upper", upper))]
        ending = _ending(least, excess_costs, amounts.shape[1])
        if labels is not None:
            self.labels = _labels(labels, count)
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
        self.resources = Resources(
            self.tails, self.heads, ends, amounts, low, high, self.names, self.elementary, ending
        )
        derived = *vars(self.resources).values(), *vars(self.cover).values()
        for array in self.tails, self.heads, *derived:
            if isinstance(array, np.ndarray):
                array.flags.writeable = False

    def __setattr__(self, name: str, value: Any) -> None:
        is_constructed = isinstance(vars(self).get("resources"), Resources)
        if is_constructed and name == "costs":
            value = finite("costs", value)
        elif name == "labels" and is_constructed and value is not None:
            value = _labels(value, len(self.tails))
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
        matrix = _numbers("costs", costs)
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"costs must be a square matrix, but the shape is {matrix.shape}")
        arcs = np.nonzero(~np.isinf(matrix) & ~np.eye(len(matrix), dtype=bool))
        amounts = [_numbers("uses", each) for each in uses]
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
    ) -> PathGraph:
        """A graph from the attributes of a NetworkX graph. An undirected edge gives two arcs.

        `resources` maps each name to its upper limit. Under that name an edge may have a use, and
        a node a window `(lower, upper)`. `cost` names an attribute of edges, which is 0 where it
        is missing, and `rows` one of nodes and edges.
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
        windows = _numbers("the nodes' windows", given) if limits else np.zeros((len(nodes), 0, 2))
        if windows.shape != (len(nodes), len(limits), 2):
            raise InputError("a node's window must be a pair (lower, upper)")
        uses = _numbers("uses", [[data.get(name, 0) for name in limits] for _, _, data in edges])
        return cls(
            [index[tail] for tail, _, _ in edges],
            [index[head] for _, head, _ in edges],
            [data.get(cost, 0) for _, _, data in edges],
            source=index[source],
            sink=index[sink],
            uses=uses.reshape(len(edges), len(limits)),
            lower=windows[..., 0],
            upper=np.minimum(windows[..., 1], _numbers("resources", list(limits.values()))),
            vertex_rows=[data.get(rows) for data in nodes],
            arc_rows=[data.get(rows) for _, _, data in edges],
            elementary=elementary,
            names=list(index),
        )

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


def finite(name: str, values: ArrayLike) -> Floats:
    """A copy of numbers that are small enough to be added up."""
    array = _numbers(name, values)
    if (wrong := ~(np.abs(array) <= LARGEST_NUMBER)).any():
        place = ", ".join(map(str, np.argwhere(wrong)[0]))
        raise InputError(f"{name}[{place}] is {array[wrong][0]:g}, not within ±{LARGEST_NUMBER:g}")
    return array


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a regular array of real numbers: {error}") from None


def _side(name: str, values: ArrayLike, uses: Floats) -> Floats:
    side = _numbers(name, values)
    if np.isnan(side).any():
        raise InputError(f"{name} holds NaN")
    return side[:, None] if side.ndim == 1 and uses.shape[1] == 1 else side


def _ending(least: ArrayLike | None, excess_costs: Any, count: int) -> Ending | None:
    """The rules for the final levels of `count` resources, if there are any."""
    floors = np.full(count, -np.inf) if least is None else _numbers("least", least)
    if floors.shape not in ((), (count,)) or (least is not None and floors.size and not count):
        raise InputError(f"least needs a number for each of {count} resources, not {least!r}")
    if not (floors < np.inf).all():
        raise InputError(f"least must hold numbers, or -inf for no limit, not {least!r}")
    is_listable = isinstance(excess_costs, Iterable) and not isinstance(excess_costs, Mapping)
    charges = finite("excess_costs", list(excess_costs)) if is_listable else np.zeros(1)
    if charges.shape != (0,) and charges.shape[1:] != (3,):
        raise InputError("excess_costs must be a list of triples (resource, threshold, rate)")
    charges = charges.reshape(-1, 3)
    if (unknown := ~np.isin(charges[:, 0], np.arange(count))).any():
        raise InputError(
            f"excess_costs names resource {charges[unknown][0, 0]:g}, but the graph has {count} "
            f"resources, which count from 0"
        )
    charged, thresholds, rates = charges[charges[:, 2] != 0].T.copy()
    if not len(rates) and (floors == -np.inf).all():
        return None
    return Ending(np.broadcast_to(floors, count), charged.astype(np.int32), thresholds, rates)


def _labels(given: Any, count: int) -> tuple[Any, ...]:
    listed = given.tolist() if isinstance(given, np.ndarray) else given
    labels = tuple(listed) if isinstance(listed, Iterable) else ()
    if len(labels) != count:
        raise InputError(f"labels needs an entry for each of {count} arcs, not {len(labels)}")
    return labels


def _vertices(name: str, values: Any) -> Indices:
    array = _numbers(name, values)
    if array.ndim != 1 or not ((array >= 0) & (array < 1e7) & (array == np.floor(array))).all():
        raise InputError(f"{name} must be a list of vertices: whole numbers from 0 to 9,999,999")
    return array.astype(np.int32)


def is_count(value: object) -> bool:
    """Whether a value is a whole number from 1 up that fits 31 bits."""
    return isinstance(value, numbers.Integral) and 0 < int(value) < 2**31
