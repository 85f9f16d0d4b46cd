"""Holds a solution against the problem as it stands: its limits, its pricer, its `evaluate`."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.errors import InputError, InvalidSolutionError, RefusedSolutionError
from bpframe.model.formulation import Formulation
from bpframe.model.numerics import OPTIMALITY_TOLERANCE
from bpframe.model.selection import Selection


class Verdict(NamedTuple):
    """A feasible solution in the problem's own type, its columns where known, and its objective."""

    solution: Any
    columns: Selection | None
    objective: float


class SolutionCheck:
    """The one way by which a solution becomes an incumbent.

    Parameters
    ----------
    pricers
        The guarded chain. Its last says which columns there are.
    edits
        Of a problem that was built from an instance, the attributes that the user has changed.
        Without any, the instance's `evaluate` states the same rules as the problem.
    is_thorough
        Whether to confirm columns even so, because they may come from a user's part.
    """

    def __init__(
        self,
        problem: Formulation,
        pricers: Sequence[Any],
        edits: Collection[str] | None,
        is_thorough: bool,
    ) -> None:
        self._problem, self._pricers, self._edits = problem, pricers, set(edits or ())
        self._is_as_built = edits is not None and not edits
        self._is_thorough = is_thorough or not self._is_as_built
        judges = any(each.judges_columns for each in pricers[-1:])
        #: Whether there are rules that a heuristic which knows only the data would not see.
        self.has_further_rules = bool(edits or problem.constraints or judges)
        # `evaluate` knows neither a surcharge nor the costs of another pricer.
        self._has_own_costs = judges or bool(self._edits & {"pricer", "variables"})

    @property
    def confirms(self) -> bool:
        """Whether the pricer can tell anything about a column."""
        return any(each.offers("confirm") or each.judges_columns for each in self._pricers[-1:])

    def verdict(self, given: Any) -> Verdict:
        """Of a `Selection` or a typed solution. An infeasible one raises."""
        if not isinstance(given, Selection):
            return self._of_typed(given)
        if not self._is_thorough:
            solution = self._problem.decode(given)
            return Verdict(solution, given, self._problem.evaluate(solution))
        columns, cost = self.held(given)
        if not self._edits:
            solution = self._problem.decode(columns)
            objective = self._problem.evaluate(solution)
            return Verdict(solution, columns, cost if self._has_own_costs else objective)
        try:
            return self._of_edited(columns, cost)
        except (ValueError, LookupError, AttributeError, TypeError) as error:
            names = " and ".join(f"problem.{name}" for name in sorted(self._edits))
            raise InputError(
                f"the change to {names} allows a solution that the instance does not: {error}. "
                f"Change the instance, or state the model as a Problem of your own"
            ) from error

    def held(self, selection: Selection) -> tuple[Selection, float]:
        """The selection at today's costs, and their total, if it meets the problem's limits."""
        selection = selection._mapped(self.confirmed)
        try:
            return selection, self._problem.selection_cost(selection)
        except InvalidSolutionError as error:
            raise RefusedSolutionError(*error.args) from None

    def confirmed(self, column: Column) -> Column:
        """A column at today's cost, or as it is where the pricer cannot tell."""
        self._problem.check_column(column)
        pricer = self._pricers[-1]
        if self._problem.blocks[column.block].mixable:
            return column
        try:
            found: Column = pricer.tested(column)
        except InvalidSolutionError as error:
            raise RefusedSolutionError(f"pricer {pricer.name} refuses {column}: {error}") from None
        return found

    def _of_typed(self, solution: Any) -> Verdict:
        problem, objective = self._problem, self._problem.evaluate(solution)
        if self._is_as_built:
            return Verdict(solution, None, objective)
        try:
            encoded = problem.encode(solution)
        except InputError as error:
            raise RefusedSolutionError(*error.args) from None
        if encoded is None:
            if self.has_further_rules:
                raise RefusedSolutionError("`encode` gives no columns to hold the solution against")
            return Verdict(solution, None, objective)
        if problem.variables and not encoded.variables and not self.has_further_rules:
            # An `encode` that only seeds the master leaves the rows to `evaluate`.
            columns = encoded._mapped(self.confirmed)
            problem._check_allowed(ColumnTable.of(columns.counts))
            return Verdict(solution, columns, objective)
        columns, cost = self.held(encoded)
        return Verdict(solution, columns, cost if self._has_own_costs else objective)

    def _of_edited(self, columns: Selection, cost: float) -> Verdict:
        solution = self._problem.decode(columns)
        objective = self._problem.evaluate(solution)
        margin = OPTIMALITY_TOLERANCE * max(abs(cost), self._problem.scale)
        is_same = self._has_own_costs or math.isclose(objective, cost, abs_tol=margin)
        if is_same and (
            not self._edits & {"rows", "blocks"}
            or _covering(self._problem.encode(solution)) == _covering(columns)
        ):
            return Verdict(solution, columns, cost if self._has_own_costs else objective)
        # Decoding may drop what the instance has no word for, such as a row covered twice.
        again = self._of_typed(solution)
        if (cost - again.objective if self._problem.maximize else again.objective - cost) > margin:
            raise InvalidSolutionError(f"it values columns of cost {cost:.9g} at {objective:.9g}")
        return again


def _covering(selection: Selection | None) -> Counter[object]:
    """What a selection covers with which blocks. A solution need not tell of its empty columns."""
    uses = Counter[object]()
    for column, count in selection.counts.items() if selection else ():
        if len(column.rows):
            uses[column.block, column.rows.tobytes(), column.coefficients.tobytes()] += count
    return uses
