"""What a solve reports."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Generic, NamedTuple, TypeVar

from bpframe.model.clash import Clash
from bpframe.model.display import counted, described, html_table, stated
from bpframe.model.errors import InputError
from bpframe.model.memory import Memory
from bpframe.model.plan import Plan
from bpframe.model.records import Outline, Records
from bpframe.model.relaxation import Relaxation
from bpframe.model.selection import Selection

SolutionT = TypeVar("SolutionT")


class Status(StrEnum):
    """How a solve ended. `optimal` and `infeasible` are proofs.

    `unproven` means that a plugin's parts could not settle some node, as with a heuristic pricer.
    """

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    GAP_LIMIT = "gap_limit"
    INTERRUPTED = "interrupted"
    UNPROVEN = "unproven"
    UNBOUNDED = "unbounded"


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """The distance between the two as a share of the larger magnitude."""
    if objective is None or bound is None:
        return None
    return abs(objective - bound) / max(abs(objective), abs(bound)) if objective != bound else 0.0


@dataclass(frozen=True)
class Progress:
    """The state of a search at one moment. A value that does not exist yet is None."""

    seconds: float
    nodes: int
    open_nodes: int
    objective: float | None
    bound: float | None
    solution: object = field(default=None, repr=False)

    @property
    def gap(self) -> float | None:
        """The relative gap."""
        return relative_gap(self.objective, self.bound)


class TreeNode(NamedTuple):
    """A solved node; `outcome` is `branched`, `pruned`, `infeasible` or `solution`."""

    number: int
    parent: int | None
    depth: int
    bound: float | None
    outcome: str


@dataclass
class Statistics:
    """Counts and times of a solve.

    Attributes
    ----------
    iterations
        Rounds of pricing, steps of ascent included.
    seconds_by_part
        Wall time of the master, pricing, branching, heuristics and so on.
    history
        The progress at each better solution or bound.
    tree
        Every solved node, with `record_tree=True`. Each pass has a root of its own.
    """

    nodes: int = 0
    columns: int = 0
    cuts: int = 0
    iterations: int = 0
    root_bound: float | None = None
    seconds_by_part: dict[str, float] = field(default_factory=dict)
    history: list[Progress] = field(default_factory=list)
    tree: list[TreeNode] = field(default_factory=list)
    _accounted: float = field(default=0.0, repr=False)

    def __repr__(self) -> str:
        counts = {"node": self.nodes, "column": self.columns, "cut": self.cuts}
        sizes = [counted(count, noun) for noun, count in counts.items()]
        iterations = counted(self.iterations, "iteration")
        return described(self, *sizes, iterations, stated("root bound", self.root_bound))

    @contextmanager
    def timing(self, part: str) -> Iterator[None]:
        """Charge the time inside to a part, less what nested timings charge to others."""
        start, accounted = time.perf_counter(), self._accounted
        try:
            yield
        finally:
            own = time.perf_counter() - start - (self._accounted - accounted)
            self._accounted += own
            self.seconds_by_part[part] = self.seconds_by_part.get(part, 0.0) + own


@dataclass
class Result(Generic[SolutionT]):
    """The outcome of a solve. A value that does not exist is None.

    Attributes
    ----------
    bound
        No solution is better than this.
    root
        The root's fractional solution and duals, as far as they were computed.
    reason
        Why the problem is infeasible, or why the result is unproven.
    clash
        Of an infeasible problem, a few limits that no solution meets.
    method, choice
        Where `auto` chose between ways of solving, which one ended the run, and why.
    plan
        The parts that were chosen and refused, each with its reason.
    """

    status: Status
    objective: float | None = None
    bound: float | None = None
    solution: SolutionT | None = None
    seconds: float = 0.0
    statistics: Statistics = field(default_factory=Statistics, repr=False)
    root: Relaxation | None = field(default=None, repr=False)
    reason: str | None = None
    _outline: Outline = field(default=Outline(), repr=False, compare=False, kw_only=True)
    method: str | None = None
    choice: str | None = None
    plan: Plan = field(default_factory=Plan, repr=False, compare=False)
    clash: Clash | None = field(default=None, repr=False, kw_only=True)
    #: The objective and the solution of each that follows the best.
    _runners_up: Sequence[tuple[float, SolutionT]] = field(default=(), repr=False, kw_only=True)
    #: What `solve(warm=...)` reads.
    _memory: Memory | None = field(default=None, repr=False, compare=False, kw_only=True)

    @property
    def solutions(self) -> list[SolutionT]:
        """As many distinct solutions as were asked for and found, from the best."""
        return [] if self.solution is None else [self.solution, *(e for _, e in self._runners_up)]

    @property
    def objectives(self) -> list[float]:
        """The objective of each of `solutions`."""
        return [] if self.objective is None else [self.objective, *(e for e, _ in self._runners_up)]

    @property
    def gap(self) -> float | None:
        """`|objective - bound|` as a share of the larger magnitude of the two."""
        return relative_gap(self.objective, self.bound)

    @property
    def nodes(self) -> int:
        """How many nodes were solved."""
        return self.statistics.nodes

    def solution_records(self) -> Records:
        """One for each column in use, or for each variable of a decomposed model."""
        solution: object = self.solution
        if isinstance(solution, Selection):
            return self._outline.columns(solution)
        if solution is None or isinstance(solution, dict):
            return [{"variable": name, "value": value} for name, value in (solution or {}).items()]
        raise InputError(
            f"a {type(solution).__name__} has no records; an instance gives its table with "
            "instance.table(result.solution)"
        )

    def variable_records(self) -> Records:
        """The value of each ordinary variable, where the solution is a `Selection`."""
        return self._outline.values(self.solution) if isinstance(self.solution, Selection) else []

    def dual_records(self) -> Records:
        """The root's dual of each row, block, block sum and constraint; none without a `root`."""
        return [] if self.root is None else self._outline.duals(self.root)

    def __repr__(self) -> str:
        values = stated("objective", self.objective), stated("bound", self.bound)
        effort = counted(self.nodes, "node"), f"{self.seconds:.2f} s"
        return described(self, self.status, *values, *effort)

    def _repr_html_(self) -> str:
        facts = html_table((), self._facts().items())
        plan = f"<details><summary>plan</summary>{self.plan._repr_html_()}</details>"
        return facts + plan * bool(self.plan.choices)

    def summary(self) -> str:
        """A few lines for people."""
        lost = [("not used", f"{each.part}: {each.reason}") for each in self.plan.refusals]
        return "\n".join(f"{name:<10} {text}" for name, text in [*self._facts().items(), *lost])

    def _facts(self) -> dict[str, str]:
        lines = {
            "status": self.status.value + (f": {self.reason}" if self.reason else ""),
            "objective": "none" if self.objective is None else f"{self.objective:.12g}",
            "bound": "none" if self.bound is None else f"{self.bound:.12g}",
            "gap": "none" if self.gap is None else f"{self.gap:.4%}",
            "nodes": str(self.nodes),
            "seconds": f"{self.seconds:.3f}",
        }
        if self.clash is not None and self.reason != (words := str(self.clash)):
            lines["clash"] = words
        if self._runners_up:
            lines["solutions"] = ", ".join(f"{each:.12g}" for each in self.objectives)
        if self.method:
            lines["method"] = self.method + (f": {self.choice}" if self.choice else "")
        if parts := self.statistics.seconds_by_part:
            part = max(parts, key=parts.__getitem__)
            share = parts[part] / (max(self.seconds, sum(parts.values())) or 1)
            lines["time"] = f"{share:.0%} in {part}"
        if masters := [each.part for each in self.plan if each.is_used and each.role == "master"]:
            lines["master"] = ", ".join(masters)
        return lines
