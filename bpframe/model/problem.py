"""A decomposed problem and the parts that solve it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model.bound import LagrangeanBound
from bpframe.model.column import Column
from bpframe.model.decisions import BlockSum
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.parts import BranchingRule, Heuristic, Master, Separator
from bpframe.model.pricer import Pricer, PricingFunction
from bpframe.model.relaxation import Relaxation
from bpframe.model.selection import Selection
from bpframe.model.structure import Block, Row, Variable

if TYPE_CHECKING:
    from bpframe.model.context import Run

SolutionT = TypeVar("SolutionT")
FEASIBILITY_TOLERANCE = 1e-6


class Problem(Generic[SolutionT]):
    """A master problem with generated columns. Only `rows` and `pricer` are required.

    The parts, from `pricer` to `master`, are attributes that may be replaced before solving. The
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
    allowed
        `allowed[block, row]` is False where the block's columns never cover the row.
    columns
        Columns to start from.
    worst_objective
        No solution is worse than this. A bound beyond it proves a node infeasible.
    scale
        The rough size of a column's cost, where known.
    column_cost
        Computes a column's cost independently, for `check=True` to compare with the pricer's.
    branching
        A rule, or several of which the first that applies is taken. By default, those that suit
        what the pricer enforces.
    heuristics, separators, bound, master
        The other parts. None selects the defaults.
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
        allowed: ArrayLike | None = None,
        columns: Iterable[Column] = (),
        worst_objective: float | None = None,
        scale: float | None = None,
        column_cost: Callable[[Column], float] | None = None,
        branching: BranchingRule | Sequence[BranchingRule] | None = None,
        heuristics: Heuristic | Sequence[Heuristic] | None = None,
        separators: Separator | Sequence[Separator] = (),
        bound: LagrangeanBound | None = None,
        master: Callable[[Run], Master] | None = None,
    ) -> None:
        self.rows = _all_of(Row, rows, "rows")
        self.blocks = _all_of(Block, [blocks] if isinstance(blocks, Block) else blocks, "blocks")
        self.variables = _all_of(Variable, variables, "variables")
        self.block_sums = _all_of(BlockSum, block_sums, "block_sums")
        self.columns = _all_of(Column, columns, "columns")
        self.allowed = None if allowed is None else np.array(allowed, dtype=bool)
        self.maximize, self.cost_step = bool(maximize), float(cost_step)
        self.worst_objective, self.scale = worst_objective, scale or self.cost_step or 1.0
        self.pricer, self.branching, self.heuristics = pricer, branching, heuristics
        self.separators, self.master = separators, master
        self.bound, self.column_cost = bound or LagrangeanBound(), column_cost
        self._validate()

    @property
    def is_assignment(self) -> bool:
        """Whether each row goes to exactly one block, and no block is used twice.

        Such a problem can be searched on the Lagrangean master and gains from fixing, provided
        that its columns hold only ones.
        """
        return (
            not self.variables
            and all(row.lower == row.upper == 1 for row in self.rows)
            and all(block.upper <= 1 for block in self.blocks)
        )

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
        return self._evaluate_selection(solution)

    def extract(self, relaxation: Relaxation) -> Selection | None:
        """The integer solution that a converged relaxation stands for, or None.

        Override it where the original variables can be integral while the weights are not.
        """
        counts = np.rint(relaxation.weights)
        if np.abs(relaxation.weights - counts).max(initial=0) > INTEGRALITY_TOLERANCE:
            return None
        values = relaxation.variables.tolist()
        for index, variable in enumerate(self.variables):
            if variable.integer:
                if abs(values[index] - round(values[index])) > INTEGRALITY_TOLERANCE:
                    return None
                values[index] = round(values[index])
        uses = zip(relaxation.columns, counts.astype(int).tolist(), strict=True)
        return Selection([column for column, count in uses for _ in range(count)], values)

    def check_column(self, column: Column) -> None:
        """Refuse a column that names a row or block that does not exist."""
        if not 0 <= column.block < len(self.blocks):
            raise InputError(f"{column} names a block, but there are {len(self.blocks)}")
        if len(column.rows) and column.rows[-1] >= len(self.rows):
            raise InputError(f"{column} names row {column.rows[-1]} of {len(self.rows)} rows")

    def _evaluate_selection(self, selection: Selection) -> float:
        if len(selection.variables) != len(self.variables):
            raise InvalidSolutionError(f"expected values for {len(self.variables)} variables")
        activities, uses = np.zeros(len(self.rows)), np.zeros(len(self.blocks))
        costs = [column.cost for column in selection]
        for column in selection:
            self.check_column(column)
            activities[column.rows] += column.coefficients
            uses[column.block] += 1
        for variable, value in zip(self.variables, selection.variables, strict=True):
            if variable.integer and value % 1:
                raise InvalidSolutionError(f"an integer variable has the value {value}")
            costs.append(variable.cost * value)
            for row, coefficient in variable.rows.items():
                activities[row] += coefficient * value
        sums = [float(each.dense(len(uses)) @ uses) for each in self.block_sums]
        _check_limits("row", self.rows, activities.tolist())
        _check_limits("block", self.blocks, uses.tolist())
        _check_limits("block sum", self.block_sums, sums)
        _check_limits("variable", self.variables, selection.variables)
        return math.fsum(costs)

    def _validate(self) -> None:
        shape = len(self.blocks), len(self.rows)
        if not 0 <= self.cost_step < math.inf:
            raise InputError(f"cost_step must be 0 or a positive number, not {self.cost_step}")
        if self.allowed is not None and self.allowed.shape != shape:
            raise InputError(f"allowed must have the shape {shape}, not {self.allowed.shape}")
        for column in self.columns:
            self.check_column(column)
        for variable in self.variables:
            if not all(0 <= row < len(self.rows) for row in variable.rows):
                raise InputError(f"{variable} names a row, but there are {len(self.rows)}")
        for block_sum in self.block_sums:
            if not all(0 <= block < len(self.blocks) for block in block_sum.blocks):
                raise InputError(f"{block_sum} names a block, but there are {len(self.blocks)}")


ItemT = TypeVar("ItemT")


def _all_of(kind: type[ItemT], items: Iterable[ItemT], name: str) -> tuple[ItemT, ...]:
    if not isinstance(items, Iterable):
        raise InputError(f"{name} must be a list of {kind.__name__}, not {items!r}")
    items = tuple(items)
    for item in items:
        if not isinstance(item, kind):
            raise InputError(f"{name} must hold {kind.__name__} objects, not {item!r}")
    return items


def _check_limits(noun: str, limits: Sequence[Any], values: Sequence[float]) -> None:
    for index, (limit, value) in enumerate(zip(limits, values, strict=True)):
        margin = FEASIBILITY_TOLERANCE * max(1.0, abs(value))
        if not limit.lower - margin <= value <= limit.upper + margin:
            raise InvalidSolutionError(
                f"{noun} {index} is at {value:g}, outside [{limit.lower:g}, {limit.upper:g}]"
            )
