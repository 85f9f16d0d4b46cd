"""The integer solution that an LP's solution stands for, if any."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.domain import Domain
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.numerics import fractionality, is_whole
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.model.selection import Selection


def extracted(run: Run, relaxation: Relaxation) -> Selection | None:
    """A solution that passes the problem's check, unless only the problem itself is to blame."""
    problem = run.problem
    selection = problem.extract(relaxation)
    if selection is None and (mixed := _blended(run, relaxation)):
        selection = problem.extract(mixed)
    if selection is None:
        return _recombined(run, relaxation)
    try:
        run.incumbent.check.verdict(selection)
    except InvalidSolutionError:
        # Beside a big number, rounding or the LP's tolerance can break a row.
        integer = [variable.integer for variable in problem.variables]
        values = np.append(relaxation.weights, relaxation.variables[integer] if integer else [])
        if fractionality(values).any() or not _meets_rows(run, selection):
            return None
    return selection


def set_usage(
    relaxation: Relaxation, columns: Sequence[Column], weights: Floats, domain: Domain
) -> None:
    """Give a relaxation the columns in use, with the fixed ones added and the rays set apart."""
    relaxation.columns, relaxation.weights = columns, weights
    if domain.fixed or (isinstance(columns, list) and any(column.ray for column in columns)):
        amounts = dict(zip(columns, weights.tolist(), strict=True))
        relaxation.rays = [(column, amounts.pop(column)) for column in list(amounts) if column.ray]
        for use in domain.fixed:
            amounts[use.column] = amounts.get(use.column, 0.0) + use.times
        relaxation.columns, relaxation.weights = list(amounts), np.array(list(amounts.values()))


def mix(columns: Sequence[Column], shares: Floats) -> Column:
    """The mix of columns of a mixable block."""
    table, first = ColumnTable.of(columns), columns[0]
    entries = table.activity(shares, int(table.rows.max(initial=-1)) + 1)
    return Column(
        table.costs @ shares,
        dict(enumerate(entries.tolist())),
        block=first.block,
        variables=first.variables,
        payload=list(zip(columns, shares.tolist(), strict=True)),
    )


def families(columns: Sequence[Column], numbers: Iterable[int]) -> list[list[int]]:
    """The sets, among the columns with these numbers, that differ only in continuous variables."""
    found: dict[Hashable, list[int]] = {}
    for number in numbers:
        column = columns[number]
        found.setdefault((column.block, frozenset(column.variables.items())), []).append(number)
    return list(found.values())


def _meets_rows(run: Run, selection: Selection) -> bool:
    try:
        run.problem.selection_cost(selection)
    except InvalidSolutionError:
        return False
    return True


def _recombined(run: Run, relaxation: Relaxation) -> Selection | None:
    """A solution of other columns, which the pricer has pieced together from the fractions."""
    pricer = run.pricers[-1]
    if not pricer.offers("whole_columns_of") or is_whole(relaxation.weights):
        return None
    if (columns := pricer.whole_columns_of(relaxation.columns, relaxation.weights)) is None:
        return None
    try:
        # A surcharge would make it another solution than the LP's.
        if any(pricer.tested(column).cost != column.cost for column in columns):
            return None
        whole = replace(relaxation, columns=list(columns), weights=np.ones(len(columns)))
        if (selection := run.problem.extract(whole)) is not None:
            run.incumbent.check.verdict(selection)
    except InvalidSolutionError:
        return None
    return selection


def _blended(run: Run, relaxation: Relaxation) -> Relaxation | None:
    """The same solution in whole columns, where only continuous variables kept them apart."""
    pricer, blocks = run.pricers[-1], run.problem.blocks
    if not pricer.offers("blend") and not any(block.mixable for block in blocks):
        return None
    groups = families(relaxation.columns, range(len(relaxation.columns)))
    totals = np.array([relaxation.weights[each].sum() for each in groups])
    if not is_whole(totals):
        return None
    columns: list[Column] = []
    weights: list[float] = []
    for family, total in zip(groups, totals.tolist(), strict=True):
        members, own = [relaxation.columns[index] for index in family], relaxation.weights[family]
        blend = mix if blocks[members[0].block].mixable else pricer.blend
        blended = None if len(family) == 1 else blend(members, own / total)
        columns += members if blended is None else [blended]
        weights += own.tolist() if blended is None else [total]
    return replace(relaxation, columns=columns, weights=np.array(weights))
