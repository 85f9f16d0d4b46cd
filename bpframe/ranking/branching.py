"""Splits a node around its own optimum, after Murty (1968) and Lawler (1972)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from bpframe.branching.columns import ColumnBranching
from bpframe.model.assumptions import WholeEntries
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.decisions import (
    Apart,
    Assign,
    BlockSum,
    BlockUses,
    Decision,
    Forbid,
    MustCover,
    Together,
    UseColumn,
    VariableRange,
    Without,
)
from bpframe.model.errors import PluginError
from bpframe.model.formulation import Formulation
from bpframe.model.numerics import AUDIT_TOLERANCE, has_converged, resolves, round_up
from bpframe.model.pricer import unenforced
from bpframe.model.selection import Selection

Branch = list[Decision]
#: The only child of a node that holds no other solution.
NOTHING = BlockUses(0, lower=1, upper=0)
#: A split takes so many features, or uses of a column. Its last child goes on with the others.
MOST_FEATURES = 64


class Feature(NamedTuple):
    """Something that is true of a solution, and all the ways in which another may differ in it."""

    same: Branch
    others: list[Branch]


class SolutionBranching(ColumnBranching):
    """The last rule of a search for several solutions. It also splits a node whose LP is whole.

    It lists the features of the LP's solution. Each child has the first few of them, and lacks the
    next. If they describe the solution in full, no child has all. Otherwise one does, and is split
    again or ends unproven.
    """

    def branch(self, node: NodeContext) -> list[Branch]:
        if (solution := node.relaxation.selection) is None:
            return super().branch(node)
        if not _is_optimum(node):
            return []
        spare = _spare_equivalents(node, solution)
        bans: Branch = [Without(each) for each in spare]
        if not _free_uses(node, solution).keys().isdisjoint(spare):
            return [bans]
        features, shortfall = self._features(node, solution)
        children: list[Branch] = []
        same: Branch = []
        for feature in features[:MOST_FEATURES]:
            children += [[*bans, *same, *other] for other in feature.others]
            same += feature.same
        if shortfall is None and len(features) <= MOST_FEATURES:
            return children or [[NOTHING]]
        if not same:
            node.run.shortfall = f"further solutions cannot be ruled out, since {shortfall}"
            return []
        return [*children, same]

    def _features(self, node: NodeContext, solution: Selection) -> tuple[list[Feature], str | None]:
        """Those that the node leaves open, and why they are not all, if they are not."""
        pricer, columns = node.run.pricers[-1], list(solution.counts)
        if solution.rays:
            return [], "a solution has rays"
        by_rows = _row_features(node, [each for each in columns if len(each.rows)])
        has_variables = any(each.variables for each in columns)
        is_told_by_rows = by_rows is not None and not (has_variables or pricer.known.has_levels)
        values = list(_variable_features(node, solution))
        if is_told_by_rows and pricer.known.is_verified:
            return [*(by_rows or ()), *values], None
        sample = next(iter([*columns, *node.columns()]), Column(0, ()))
        if not self._is_safe(node, sample):
            shortfall = (
                f"pricer {pricer.name} cannot be told to avoid a column; make it search among "
                f"those that `request.domain.allows`, and declare `enforces=[Decision]`"
            )
            return [*(by_rows or ()), *values], None if is_told_by_rows else shortfall
        # Children that differ in a row are cheaper to bound, but a path is told sooner as a whole.
        by_rows = None if has_variables else by_rows
        has_room = by_rows is None and _has_room(node, solution)
        free = {c: n for c, n in _free_uses(node, solution).items() if has_room or len(c.rows)}
        if not all(map(node.domain.allows, free)):
            return [], f"pricer {pricer.name} blends a column that was ruled out"
        for empty in (each for each in free if not len(each.rows)):
            if _is_idle(node, empty):
                return [Feature([NOTHING], [[Without(empty)]])], None
            if node.domain.block_upper[empty.block] == math.inf and not empty.cost:
                return [], "an empty column can be added for ever; give its block an upper limit"
        for column, count in free.items():
            if count > MOST_FEATURES:
                return [_uses(column, MOST_FEATURES)], "a column is used more often"
        features = [*(by_rows or ()), *(_uses(*each) for each in free.items())]
        if has_room:
            blocks, count = tuple(range(len(node.problem.blocks))), len(solution)
            more: Branch = [BlockSum(blocks, lower=count + 1)]
            features.append(Feature([BlockSum(blocks, upper=count)], [more]))
        return [*features, *values], None


def _is_optimum(node: NodeContext) -> bool:
    """Whether the node holds no cheaper solution, be it with other empty columns or values."""
    run, relaxation = node.run, node.relaxation
    if relaxation.value is None:
        return False
    merit, value = run.sign * relaxation.bound, run.sign * relaxation.value
    if resolves(value, step := run.problem.cost_step):
        return round_up(merit, step) > value - step / 2
    return has_converged(merit, value, run.least_cost)


def _spare_equivalents(node: NodeContext, solution: Selection) -> list[Column]:
    """Open columns that repeat one of the solution, such as its routes driven backwards.

    The same column stands for its equivalents in every node, so no node bans what another needs.
    """
    if node.run.edits:
        return []
    spare = (e for column in solution.counts for e in _repeats(node.problem, column))
    return list(filter(node.domain.allows, dict.fromkeys(spare)))


def _repeats(problem: Formulation, column: Column) -> list[Column]:
    """A column's equivalents but the first. A ban on them is only safe if that can stand in."""
    first, *others = problem.equivalent_columns(column)
    for each in others:
        if problem.equivalent_columns(each)[0]._identity()[1] != first._identity()[1]:
            raise PluginError(f"equivalent_columns must give {each} and its equivalents one order")
        if not math.isclose(each.cost, first.cost, rel_tol=AUDIT_TOLERANCE):
            raise PluginError(f"equivalent_columns gave {first} and {each}, which differ in cost")
    return others


def _row_features(node: NodeContext, columns: list[Column]) -> list[Feature] | None:
    """Who covers each row, and with which others. None unless that can be decided."""
    run, domain = node.run, node.domain
    form, is_shared = run.form, [block.upper > 1 for block in run.problem.blocks]
    kinds: list[type[Decision]] = [Together, Apart] if any(is_shared) else []
    if len(is_shared) > 1 or form.has_optional_rows:
        kinds += [Assign, Forbid]
    if not form.is_partition or any(unenforced(kinds, each) for each in run.pricers):
        return None
    # Telling columns apart takes a child for each pair, and banning them one for each.
    if (any(is_shared) and run.pricers[-1].known.is_verified) or not _assumes_whole_entries(node):
        return None
    owners = np.full(len(run.problem.rows), -1)
    for column in columns:
        owners[column.rows] = column.block
    features = list(_owner_features(node, owners.tolist()))
    groups = [(each.block, each.rows.tolist()) for each in columns if is_shared[each.block]]
    pairs = [(Together, Apart, rows[0], row) for _, rows in groups for row in rows[1:]]
    for (block, rows), (other_block, other_rows) in combinations(groups, 2):
        if block == other_block:
            pairs.append((Apart, Together, *sorted([rows[0], other_rows[0]])))  # type: ignore[arg-type]
    taken = {each for each in domain.filters if type(each) in (Together, Apart)}
    return features + [
        Feature([same(first, second)], [[other(first, second)]])
        for same, other, first, second in pairs
        if same(first, second) not in taken
    ]


def _owner_features(node: NodeContext, owners: list[int]) -> Iterator[Feature]:
    form, domain = node.run.form, node.domain
    allowed = domain.allowed & (domain.block_upper > 0)[:, None]
    covered = {each.row for each in domain.decisions if isinstance(each, MustCover)}
    for row, owner in enumerate(owners):
        blocks = np.flatnonzero(allowed[:, row]).tolist()
        if owner < 0 and blocks:
            yield Feature([Forbid(row, tuple(blocks))], [[form.assign(row, e)] for e in blocks])
        elif owner >= 0 and (len(blocks) > 1 or (form.optional[row] and row not in covered)):
            yield Feature([form.assign(row, owner)], [[Forbid(row, (owner,))]])


def _free_uses(node: NodeContext, solution: Selection) -> dict[Column, int]:
    """How often each column is used, beyond what is fixed already."""
    free = dict(solution.counts)
    for use in node.domain.fixed:
        free[use.column] = free.get(use.column, 0) - use.times
    return {column: count for column, count in free.items() if count > 0}


def _uses(column: Column, count: int) -> Feature:
    """That a column is used at least so often."""
    fewer: list[Branch] = [[UseColumn(column, n), Without(column)] for n in range(count - 1, 0, -1)]
    return Feature([UseColumn(column, count)], [*fewer, [Without(column)]])


def _is_idle(node: NodeContext, empty: Column) -> bool:
    """Whether every solution does as well without an empty column."""
    problem = node.problem
    is_counted = problem.blocks[empty.block].lower or problem.block_sums or problem.constraints
    return not is_counted and node.run.sign * empty.cost >= 0


def _has_room(node: NodeContext, solution: Selection) -> bool:
    """Whether a solution might have all of these columns, and a further one that is not empty."""
    problem, counts = node.problem, {c: n for c, n in solution.counts.items() if len(c.rows)}
    table, times = ColumnTable.of(counts), np.array(list(counts.values()), float)
    uses = np.bincount(table.blocks, times, len(problem.blocks))
    if (uses >= node.domain.block_upper).all():
        return False
    # Further columns could have entries that cancel, and a variable could make room for them.
    is_rigid = all(
        entry >= 0 and each.lower >= 0 for each in problem.variables for entry in each.rows.values()
    )
    is_full = (table.activity(times, len(problem.rows)) >= problem.row_limits()[1]).all()
    if not (is_rigid and is_full):
        return True
    known = node.run.pricers[-1].known
    return not (known.is_nonnegative if known.is_verified else _assumes_whole_entries(node))


def _assumes_whole_entries(node: NodeContext) -> bool:
    """Take all entries for whole and not negative, unless one was not. Each is checked."""
    run = node.run
    if "solutions" in run.options.misfits:
        return False
    assumption = WholeEntries("whole coefficients from 0 up", np.ones(len(run.problem.rows), bool))
    if run.assumptions.setdefault("solutions", assumption) is assumption:
        run.admit(ColumnTable.of(node.columns()))
    return True


def _variable_features(node: NodeContext, solution: Selection) -> Iterator[Feature]:
    """The value of each integer variable, unless its row and the columns settle it."""
    problem, domain = node.problem, node.domain
    entries = [[row for row, entry in each.rows.items() if entry] for each in problem.variables]
    sharing = np.bincount([row for rows in entries for row in rows], minlength=len(problem.rows))
    is_settling = (sharing == 1) & np.equal(*problem.row_limits())
    for index, (variable, value) in enumerate(
        zip(problem.variables, solution.variables, strict=True)
    ):
        if not variable.integer or is_settling[entries[index]].any():
            continue
        others: list[Branch] = []
        if domain.variable_lower[index] <= value - 1:
            others.append([VariableRange(index, upper=value - 1)])
        if domain.variable_upper[index] >= value + 1:
            others.append([VariableRange(index, lower=value + 1)])
        if others:
            yield Feature([VariableRange(index, value, value)], others)
