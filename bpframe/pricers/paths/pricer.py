"""The pricer whose columns are paths with resources."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from bpframe.masters.enumeration.cutting import CuttingMaster
from bpframe.masters.enumeration.relaxed import RelaxedFirstMaster
from bpframe.model._kernels import PricingKernel
from bpframe.model.arrays import Floats, Indices
from bpframe.model.column import Column
from bpframe.model.decisions import Assign, Decision, Forbid, VariableSum
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.master import Master
from bpframe.model.parts import BranchingRule, Heuristic, Separator
from bpframe.model.pricer import Traits
from bpframe.model.relaxation import Relaxation
from bpframe.model.request import Priced, PricingRequest
from bpframe.model.run import Run
from bpframe.model.side_rows import AssignmentSum
from bpframe.model.workspace import lasting_state, per_solve
from bpframe.pricers.paths._walks import broken_resources, have_cycles
from bpframe.pricers.paths.arguments import is_count
from bpframe.pricers.paths.decisions import (
    ArcSum,
    ClosedArcs,
    LimitedCut,
    NoCycles,
    OpenArcs,
    PathsWithPrefix,
)
from bpframe.pricers.paths.flows import decomposed
from bpframe.pricers.paths.functions import LABEL_LIMIT
from bpframe.pricers.paths.graph import PathGraph
from bpframe.pricers.paths.network import Network, Path
from bpframe.pricers.paths.requests import broken_pair
from bpframe.pricers.paths.retracing import retraced, visited_rows
from bpframe.pricers.shared.judging import JudgedPricer, judged_confirm, judged_price
from bpframe.pricers.shared.next_best import NextBest

if TYPE_CHECKING:
    from bpframe.pricers.paths.recipe import Recipe

#: On a timeline, enumeration waits for so much work, in rough nanoseconds.
LATE_LISTS = 1e10


class PathPricer(JudgedPricer):
    """Prices paths with resources by labelling, and brings its own branching, cuts and fixing.

    A column's payload is its `Path`, and its variables are its arcs, as pairs (tail, head).

    Parameters
    ----------
    graphs
        A `PathGraph` or a NetworkX graph for each block, or one for a single block.
    columns
        The most columns that a call returns for a block.
    label_limit
        The most labels in memory, each of about 300 bytes. Beyond it the bound is weaker.
    rank_one_cuts
        Whether to separate them, on the rows that are covered at most once.
    **attributes
        For NetworkX graphs, the arguments of `PathGraph.from_networkx`.
    """

    enforces = (
        Forbid,
        Assign,
        VariableSum,
        ArcSum,
        LimitedCut,
        PathsWithPrefix,
        OpenArcs,
        ClosedArcs,
        NoCycles,
        AssignmentSum,
    )

    def __init__(
        self,
        graphs: Any,
        *,
        columns: int = 100,
        label_limit: int = LABEL_LIMIT,
        rank_one_cuts: bool = True,
        **attributes: Any,
    ) -> None:
        if not is_count(columns) or columns > 10**5 or not is_count(label_limit):
            raise InputError("columns must be from 1 to 100,000, label_limit from 1 to 2**31 - 1")
        given = graphs if isinstance(graphs, list | tuple) else [graphs]
        if not given:
            raise InputError("a PathPricer needs at least one graph")
        self.graphs = tuple(_as_graph(each, attributes) for each in given)
        self._settings = columns, label_limit
        self._rank_one_cuts = rank_one_cuts

    def __getstate__(self) -> dict[str, Any]:
        return lasting_state(self)

    @property
    def tails(self) -> Indices:
        """Of all arcs, one graph after another. Vertices are numbered by first use of a name."""
        return self._network.tails

    @property
    def heads(self) -> Indices:
        """Likewise."""
        return self._network.heads

    def flows(self, relaxation: Relaxation) -> Floats:
        """How much a fractional solution uses each arc."""
        return self._network.flows(relaxation)

    def column(self, vertices: Iterable[Hashable], block: int = 0) -> Column:
        """The column of a path, given by its vertices. Of parallel arcs it takes the first."""
        network, arcs = self._network, list[int]()
        for key in pairwise(names := list(vertices)):
            found = [arc for arc in network.arcs_of_key(key) if network.blocks[arc] == block]
            if not found or not network.usable[found[0]]:
                raise InputError(f"no path of block {block} can go from {key[0]!r} to {key[1]!r}")
            arcs += found
        return self._checked_column(names, arcs, block)

    @judged_confirm
    def confirm(self, column: Column) -> Column:
        """A path of another pricer's is found again by the names of its vertices."""
        network, path, block = self._network, column.payload, column.block
        if not isinstance(path, Path) or column.ray or block >= len(self.graphs):
            raise InvalidSolutionError("it is no path; make yours with PathPricer.column")
        arcs = np.array(path.arcs, np.int32)
        is_inside = ((network.offsets[block] <= arcs) & (arcs < network.offsets[block + 1])).all()
        is_own = (
            is_inside and len(arcs) and network.path(arcs) == path and network.usable[arcs].all()
        )
        try:
            graph, own = self.graphs[block], arcs - network.offsets[block]
            if is_own and np.array_equal(graph.tails[own[1:]], graph.heads[own[:-1]]):
                return self._checked_column(list(path.vertices), list(path.arcs), block)
            return self.column(path.vertices, block)
        except InputError as error:
            raise InvalidSolutionError(*error.args) from None

    def whole_columns_of(self, columns: Sequence[Column], weights: Floats) -> list[Column] | None:
        """Paths with the same flows on the arcs, if those are whole and no graph has a cycle."""
        return decomposed(self._network, columns, weights) if self._network.is_acyclic else None

    def _traits(self, maximize: bool) -> Traits:
        resources = [graph.resources for graph in self.graphs]
        return Traits(
            is_verified=True,
            prices_blocks_apart=True,
            is_nonnegative=all(graph.cover.values.min(initial=0) >= 0 for graph in self.graphs),
            costs=(
                *(graph.costs for graph in self.graphs),
                *(each.ending.cost_terms(each.windows) for each in resources if each.ending),
            ),
        )

    def _payload_marks(self) -> dict[Hashable, int]:
        return visited_rows(self._network)

    def _moved_payloads(
        self, columns: Sequence[Column], blocks: Sequence[int], rows: Indices, marks: Any
    ) -> list[Path | None]:
        return retraced(self._network, columns, blocks, rows, marks or {}) if columns else []

    def _checked_column(self, names: list[Hashable], arcs: list[int], block: int) -> Column:
        network, graph = self._network, self.graphs[block]
        starts, taken = np.array([0, len(arcs)], np.int32), np.array(arcs, np.int32)
        if (
            not arcs
            or [names[0], names[-1]] != [graph.names[graph.source], graph.names[graph.sink]]
            or {names[0], names[-1]} & set(names[1:-1])
            or have_cycles(starts, taken, network.items)[0]
            or broken_resources(starts, taken - network.offsets[block], graph.resources.windows)
            >= 0
        ):
            raise InputError(f"{names} is no path from source to sink within the windows")
        first = np.zeros(1, np.int32)
        if not network.reach_least(starts, taken, first)[0]:
            raise InputError(f"{names} ends below the least level of a resource")
        own = taken - network.offsets[block]
        if len(graph.pairs) and (pair := broken_pair(graph.pairs, graph.heads[own])) is not None:
            pickup, delivery = (graph.names[each] for each in pair)
            raise InputError(f"{names} must take {pickup!r} and then {delivery!r}, or neither")
        if graph.duration is not None and not graph.duration.is_met(starts, own)[0]:
            raise InputError(f"{names} takes longer than {graph.duration.limit:g}")
        return network.columns(starts, taken, first)[0]

    def begin(self, run: Run) -> None:
        network, problem = self._network, run.problem
        if len(problem.blocks) != len(self.graphs):
            raise InputError(
                f"a PathPricer needs a graph for each of {len(problem.blocks)} blocks, "
                f"but has {len(self.graphs)}"
            )
        if network.cover.row_count > len(problem.rows):
            raise InputError(
                f"a graph covers row {network.cover.row_count - 1} of {len(problem.rows)} rows"
            )
        for constraint in problem.constraints:
            if isinstance(constraint, ArcSum):
                constraint.check_size(len(network.costs))
        for graph in self.graphs:
            if graph.resources.ending is not None:
                graph.resources.ending.check_rates(run.sign)
        network.sign = run.sign
        self._recipe.begin(problem)
        self._recipe.choose_kernel(run)

    @judged_price
    def price(self, request: PricingRequest) -> Priced:
        return self._recipe.cascade.price(request)

    def _price_with_bounds(self, request: PricingRequest) -> Priced:
        return self._recipe.cascade.price(request, needs_bounds=True)

    def _is_whole(self, column: Column) -> bool:
        items = [
            item for item in self._network.items[list(column.payload.arcs)].tolist() if item >= 0
        ]
        return len(items) == len(set(items))

    def _seek(self, search: NextBest) -> None:
        self._recipe.seek(search)

    def initial_duals(self, maximize: bool) -> Floats | None:
        return self._recipe.guess_duals(maximize)

    def kernel(self) -> PricingKernel | None:
        """The sweeps of acyclic graphs."""
        return self._recipe.kernel()

    def default_master(self, run: Run) -> Master | None:
        if run.options.method == "lagrangean" or self._recipe.suits_ascent(run):
            return None
        if RelaxedFirstMaster.suits(run):
            return RelaxedFirstMaster(run)
        if self._judge is not None or not self._recipe.places.is_timeline:
            return CuttingMaster(run)
        reason = "the rows' costs follow their positions, so branching on those goes first"
        run.plan.refuse("enumeration", "rank-1 cuts and early lists", reason)
        return CuttingMaster(run, lists_after=LATE_LISTS)

    def default_rules(self, run: Run) -> list[BranchingRule]:
        return self._recipe.rules(run.problem)

    def default_separators(self, run: Run) -> list[Separator]:
        return self._recipe.separators(self._rank_one_cuts)

    def default_heuristics(self, run: Run, general: Sequence[Heuristic]) -> Sequence[Heuristic]:
        from bpframe.pricers.paths.improvement.heuristic import PathAnnealing

        return PathAnnealing.among(general, self._network, run)

    def fix(self, request: PricingRequest, gaps: Sequence[float]) -> list[Decision]:
        return self._recipe.fix(request, gaps)

    def list_columns(
        self, request: PricingRequest, gaps: Sequence[float], limit: int
    ) -> Sequence[Column] | None:
        """Of paths with the same rows and the same entries in the branching, only the cheapest."""
        return self._recipe.list_paths(request, gaps, limit, self._judge)

    @per_solve
    def _recipe(self) -> Recipe:
        # Only programs that price paths should wait for the kernels to load.
        from bpframe.pricers.paths.recipe import Recipe

        return Recipe(self._network, *self._settings)

    @per_solve
    def _network(self) -> Network:
        return Network(self.graphs)


def _as_graph(graph: Any, attributes: dict[str, Any]) -> PathGraph:
    if isinstance(graph, PathGraph) and not attributes:
        return graph
    if not hasattr(graph, "is_directed") or not {"source", "sink"} <= attributes.keys():
        raise InputError(
            "a PathPricer takes PathGraphs, or NetworkX graphs together with source= and sink="
        )
    return PathGraph.from_networkx(graph, **attributes)
