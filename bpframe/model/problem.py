"""A decomposed problem and the parts that solve it."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Collection, Iterable, Sequence
from types import EllipsisType
from typing import Any, Generic, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model._deadline import Deadline
from bpframe.model.bound import LagrangeanBound
from bpframe.model.column import Column
from bpframe.model.decisions import BlockSum, Constraint, PatternCount, RowPattern
from bpframe.model.display import counted, described
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.formulation import Formulation, as_list
from bpframe.model.hooks import GuardedPricer
from bpframe.model.indexes import ORDERS, Labels, check_axis, check_order, in_order, is_pandas
from bpframe.model.master import Master
from bpframe.model.numerics import is_whole
from bpframe.model.options import Options
from bpframe.model.parts import BranchingRule, Heuristic, Separator
from bpframe.model.pricer import Pricer, PricingFunction, as_pricers
from bpframe.model.relaxation import Relaxation
from bpframe.model.result import Result
from bpframe.model.run import Run
from bpframe.model.selection import Selection
from bpframe.model.side_rows import AssignmentSum
from bpframe.model.structure import Block, Row, Variable

SolutionT = TypeVar("SolutionT")
#: The attributes that are kept as tuples, and what each holds.
COLLECTIONS: dict[str, type] = {
    "rows": Row,
    "blocks": Block,
    "variables": Variable,
    "block_sums": BlockSum,
    "constraints": Constraint,
    "columns": Column,
}


class Problem(Formulation, Generic[SolutionT]):
    """A master problem with generated columns. Only `rows` and `pricer` are required.

    Every argument is an attribute that may be changed before solving, and between solves. The
    solution is a `Selection`, unless a subclass overrides `decode` and `evaluate`. An optional
    attribute `fingerprint` holds the data that ties a checkpoint to this instance.

    Parameters
    ----------
    rows
        The master's constraints.
    pricer
        A `Pricer` or a function, or a list of them from heuristic to exact.
    blocks
        The subproblems. By default one, used any number of times.
    maximize
        The objective sense. Costs, duals and bounds are all in this sense.
    cost_step
        A number of which every solution's objective is a whole multiple, such as 1. Bounds are
        rounded to it.
    variables
        Ordinary master variables.
    block_sums
        Limits on how many blocks of a set are used.
    constraints
        Further rows that hold from the root, such as an `AssignmentSum`. The pricers must enforce
        them.
    allowed
        `allowed[block, row]` is False where the block's columns never cover the row.
    columns
        Columns to start from. The pricer confirms them, if it can.
    worst_objective
        No solution is worse than this. A bound beyond it proves a node infeasible.
    scale
        The rough size of a column's cost, where known.
    column_cost
        Computes a column's cost independently, for `check=True` to compare with the pricer's.
    branching
        A rule, or several of which the first that applies is taken. By default, those that suit
        what the pricer enforces. `...` in the list stands for those.
    heuristics, separators, bound, master
        The other parts. None selects the defaults, and so does `...` in a list.
    """

    def __init__(
        self,
        rows: Iterable[Row],
        pricer: Pricer | PricingFunction | Sequence[Pricer | PricingFunction],
        blocks: Block | Iterable[Block] = Block(),  # noqa: B008
        *,
        maximize: bool = False,
        cost_step: float = 0.0,
        variables: Iterable[Variable] = (),
        block_sums: Iterable[BlockSum] = (),
        constraints: Iterable[Constraint] = (),
        allowed: ArrayLike | None = None,
        columns: Iterable[Column] = (),
        worst_objective: float | None = None,
        scale: float | None = None,
        column_cost: Callable[[Column], float] | None = None,
        branching: BranchingRule | Sequence[BranchingRule | EllipsisType] | None = None,
        heuristics: Heuristic | Sequence[Heuristic | EllipsisType] | None = None,
        separators: Separator | Sequence[Separator | EllipsisType] = (),
        bound: LagrangeanBound | None = None,
        master: Callable[[Run], Master] | None = None,
    ) -> None:
        self.rows = _all_of(Row, rows, "rows")
        self.blocks = _all_of(Block, blocks, "blocks")
        self.variables = _all_of(Variable, variables, "variables")
        self.block_sums = _all_of(BlockSum, block_sums, "block_sums")
        self.constraints = _all_of(Constraint, constraints, "constraints")
        self.columns = _all_of(Column, columns, "columns")
        self.maximize, self.cost_step = bool(maximize), float(cost_step)
        self.worst_objective, self.scale = worst_objective, scale or self.cost_step or 1.0
        self.pricer, self.branching, self.heuristics = pricer, branching, heuristics
        self.separators, self.master = separators, master
        self.bound, self.column_cost = bound or LagrangeanBound(), column_cost
        self.allowed = None if allowed is None else np.array(self._by_names(allowed), dtype=bool)
        self._validate()

    def __repr__(self) -> str:
        if not hasattr(self, "bound"):  # A subclass's constructor has not got that far.
            return super().__repr__()
        sizes = ("row", self.rows), ("block", self.blocks), ("variable", self.variables)
        counts = [counted(count, noun) for noun, parts in sizes if (count := len(as_list(parts)))]
        pricers = [getattr(e, "__name__", type(e).__name__) for e in as_list(self.pricer)]
        return described(self, "maximise" if self.maximize else "minimise", *counts, *pricers)

    def decode(self, selection: Selection) -> SolutionT:
        """The solution that users see."""
        return cast(SolutionT, selection)

    def encode(self, solution: SolutionT) -> Selection | None:
        """The columns of a solution, to seed the master with, or None."""
        return solution if isinstance(solution, Selection) else None

    def evaluate(self, solution: SolutionT) -> float:
        """The objective of a solution, or an `InvalidSolutionError` that says what it breaks."""
        if not isinstance(solution, Selection):
            raise InvalidSolutionError(f"expected a Selection, not {type(solution).__name__}")
        return self.selection_cost(solution)

    def extract(self, relaxation: Relaxation) -> Selection | None:
        """The integer solution that a converged relaxation stands for, or None.

        Override it where the original variables can be integral while the weights are not.
        """
        values = relaxation.variables.copy()
        integer = np.array([each.integer for each in self.variables], bool)
        # A ray with original variables moves whole ones, and so goes in whole steps.
        steps = [amount for ray, amount in relaxation.rays if ray.variables]
        if not is_whole(np.concatenate([relaxation.weights, values[integer], steps])):
            return None
        values[integer] = np.rint(values[integer])
        counts: dict[Column, int] = {}
        for column, weight in zip(relaxation.columns, relaxation.weights.tolist(), strict=True):
            counts[column] = counts.get(column, 0) + round(weight)
        rays = [(ray, round(size) if ray.variables else size) for ray, size in relaxation.rays]
        return Selection(counts, values.tolist(), rays=rays)

    def _own_method(self) -> Callable[[Options, Deadline], Result[SolutionT]] | None:
        """What runs every method in the search's place, as for a decomposed model."""
        return None

    def _guarded_pricers(self) -> list[GuardedPricer]:
        return [GuardedPricer(each, self.maximize) for each in as_pricers(self.pricer)]

    def _fitted(self, edits: Collection[str] | None, misfits: Collection[str]) -> Self:
        # Attributes may have been set to whatever the constructor would have taken.
        tidy: dict[str, Any] = {
            name: _all_of(kind, getattr(self, name), name) for name, kind in COLLECTIONS.items()
        }
        tidy["allowed"] = (
            None if self.allowed is None else np.asarray(self._by_names(self.allowed), bool)
        )
        tidy["bound"] = self.bound or LagrangeanBound()
        fitted = self
        if changed := {name: e for name, e in tidy.items() if e is not getattr(self, name)}:
            fitted = copy.copy(self)
            for name, value in changed.items():
                setattr(fitted, name, value)
        fitted._validate()
        return fitted

    def _orders(self) -> dict[str, Labels]:
        """The names of the rows and of the blocks, or else the labels that a pricer was given."""
        orders: dict[str, Labels] = {}
        for pricer in as_list(self.pricer):
            orders |= getattr(pricer, ORDERS, {})
        for axis in "rows", "blocks":
            parts = _all_of(COLLECTIONS[axis], getattr(self, axis), axis)
            if any(each.name for each in parts):
                orders[axis] = tuple(each.name or str(at) for at, each in enumerate(parts))
        return orders

    def _by_names(self, allowed: Any) -> Any:
        if not is_pandas(allowed):
            return allowed
        orders = self._orders()
        array, found = in_order("allowed", allowed, ("blocks", "rows"), orders)
        for axis, labels in found.items():
            check_order("allowed", axis, labels, orders.get(axis))
        return array

    def _check_orders(self) -> None:
        """Pricers and side rows go by position, so their indexes must agree with the names."""
        for part in *as_list(self.pricer), *self.constraints:
            for axis, labels in getattr(part, ORDERS, {}).items():
                # A pricer's labels can only vouch for a side row's.
                is_named = any(each.name for each in getattr(self, axis))
                is_known = is_named or isinstance(part, Constraint)
                names = self._orders().get(axis) if is_known else None
                check_order(type(part).__name__, axis, labels, names)
                check_axis(f"the data of {type(part).__name__}", axis, labels, self._orders())

    def _validate(self) -> None:
        self._check_orders()
        shape = len(self.blocks), len(self.rows)
        if not 0 <= self.cost_step < math.inf:
            raise InputError(f"cost_step must be 0 or a positive number, not {self.cost_step}")
        if self.allowed is not None and self.allowed.shape != shape:
            raise InputError(
                f"allowed must have the shape {shape} of the blocks and the rows, not "
                f"{self.allowed.shape}"
            )
        for column in self.columns:
            self.check_column(column)
        for variable in self.variables:
            if not all(0 <= row < len(self.rows) for row in variable.rows):
                raise InputError(f"{variable} names a row, but there are {len(self.rows)}")
        for constraint in self.constraints:
            _check_constraint(constraint, *shape)
        for block_sum in (
            e for e in (*self.block_sums, *self.constraints) if isinstance(e, BlockSum)
        ):
            named = block_sum.blocks
            if len(named) and not 0 <= min(named) <= max(named) < len(self.blocks):
                raise InputError(f"{block_sum} names a block, but there are {len(self.blocks)}")


def _check_constraint(constraint: Constraint, blocks: int, rows: int) -> None:
    if isinstance(constraint, AssignmentSum):
        constraint.check_shape(blocks, rows)
    if isinstance(constraint, PatternCount) and constraint.block not in range(blocks):
        raise InputError(f"{constraint} names a block, but there are {blocks}")
    if isinstance(constraint, RowPattern) and any(
        row not in range(rows) for row, _ in constraint.thresholds
    ):
        raise InputError(f"{constraint} names a row, but there are {rows}")


ItemT = TypeVar("ItemT")


def _all_of(kind: type[ItemT], items: ItemT | Iterable[ItemT], name: str) -> tuple[ItemT, ...]:
    if isinstance(items, kind) and name in ("blocks", "constraints"):
        return (items,)
    if not isinstance(items, Iterable):
        raise InputError(f"{name} must be a list of {kind.__name__}, not {items!r}")
    items = tuple(items)
    for item in {type(each): each for each in items}.values():
        if not isinstance(item, kind):
            raise InputError(f"{name} must hold {kind.__name__} objects, not {item!r}")
    return items
