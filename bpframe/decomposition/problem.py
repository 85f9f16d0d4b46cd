"""`decompose`, and the problem that it builds."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bpframe.decomposition.assignment import as_assignment
from bpframe.decomposition.dec import read_dec
from bpframe.decomposition.knapsack_block import KnapsackBlock, as_knapsack
from bpframe.decomposition.model_problem import MipSolution, ModelProblem
from bpframe.decomposition.structure import Family, Structure, components
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.problem import Problem
from bpframe.model.selection import Selection
from bpframe.model.structure import Block, Row, Variable
from bpframe.pricers.mip.blocks import LinearBlock
from bpframe.pricers.mip.linear_pricer import LinearPricer
from bpframe.pricers.mip.translation import check_model, from_scip


def decompose(
    model: Any,
    *,
    blocks: Iterable[Iterable[Any]] | None = None,
    master: Iterable[Any] | None = None,
    dec: str | os.PathLike[str] | None = None,
) -> Problem[MipSolution]:
    """The Dantzig-Wolfe decomposition of a linear PySCIPOpt model, ready for `solve`.

    Give one of `blocks`, `master` and `dec`. Blocks must be bounded. Identical ones are merged,
    and those that are knapsacks are priced by the compiled kernel. The model is left as it is.

    Parameters
    ----------
    blocks
        The constraints of each block, or their names. All others form the master.
    master
        The master's constraints, or their names. The others fall into connected blocks.
    dec
        A file in GCG's .dec format.
    """
    if sum(each is not None for each in (blocks, master, dec)) != 1:
        raise InputError("decompose needs exactly one of blocks, master and dec")
    check_model(model, "decompose")
    linear, listed = from_scip(model), list(master or ())
    if dec is not None:
        blocks, listed = read_dec(dec)
    source = "" if dec is None else f"{os.fspath(dec)}: "
    *groups, linking = _positions(model, [*(blocks or ()), listed], source)
    structure = Structure(linear, groups if master is None else components(linear, linking))
    return as_assignment(structure) or DecomposedProblem(structure)


def _positions(model: Any, groups: Sequence[Iterable[Any]], source: str) -> list[list[int]]:
    """The position of each constraint in the model. None may be given twice."""
    constraints = model.getConss(transformed=False)
    known: dict[Any, list[int]] = {}
    for index, constraint in enumerate(constraints):
        known.setdefault(constraint.name, []).append(index)
        known[constraint.ptr()] = [index]
    seen: set[int] = set()
    found: list[list[int]] = []
    for group in groups:
        if isinstance(group, str) or not isinstance(group, Iterable):
            raise InputError(f"expected a list of constraints, not {group!r}")
        found.append([])
        for each in group:
            name, key = (
                getattr(each, "name", each),
                each.ptr() if hasattr(each, "ptr") else str(each),
            )
            if key not in known:
                raise InputError(f"{source}the model has no constraint {name}")
            if len(known[key]) > 1:
                raise InputError(f"{source}the model has several constraints named {name}")
            if known[key][0] in seen:
                raise InputError(f"{source}constraint {name} is listed twice")
            seen.update(known[key])
            found[-1] += known[key]
    return found


class DecomposedProblem(ModelProblem):
    """A block for each family of identical blocks, and the other variables as ordinary ones."""

    def __init__(self, structure: Structure) -> None:
        self._structure, model, variables = structure, structure.model, []
        for index in structure.free:
            each, entries = structure.variables[index], structure.entries[index]
            variables.append(Variable(each.cost, entries, each.lower, each.upper, each.integer))
        if model.constant:
            variables.append(Variable(model.constant, lower=1, upper=1))
        super().__init__(
            model,
            [Row(row.lower, row.upper) for row in structure.rows],
            LinearPricer(_pricing_blocks(structure)),
            [_uses(family) for family in structure.families],
            variables=variables,
        )

    def decode(self, selection: Selection) -> MipSolution:
        structure = self._structure
        values = np.zeros(len(structure.variables))
        values[structure.free] = selection.variables[: len(structure.free)]
        unused = [iter(family.members) for family in structure.families]
        for column in selection:
            if (members := next(unused[column.block], None)) is None:
                raise InvalidSolutionError(f"block {column.block} is used too often")
            values[members] = structure.families[column.block].columns.values(column)
        return self.named(values)

    def encode(self, solution: MipSolution) -> Selection:
        structure = self._structure
        values = np.array(self.values(solution))[structure.origins]
        columns = [
            family.columns.column(block, values[members])
            for block, family in enumerate(structure.families)
            for members in family.members
        ]
        return Selection(columns, [*values[structure.free], *[1.0] * bool(self.model.constant)])


def _uses(family: Family) -> Block:
    """Each member takes one column, or none where all its variables may be zero."""
    limits: list[Any] = [*family.model.variables, *family.model.rows]
    may_idle = all(each.lower <= 0 <= each.upper for each in limits)
    return Block(0 if may_idle else len(family.members), len(family.members))


def _pricing_blocks(structure: Structure) -> list[LinearBlock]:
    rising = np.ones(len(structure.rows), bool)
    for variable, entries in zip(structure.variables, structure.entries, strict=True):
        for row, entry in entries.items():
            rising[row] &= entry > 0 and variable.lower >= 0
    blocks: list[LinearBlock] = []
    for family in structure.families:
        if (knapsack := as_knapsack(family.model)) is None:
            blocks.append(LinearBlock(family.columns, family.model))
        else:
            blocks.append(KnapsackBlock(family.columns, family.model, knapsack, rising))
    return blocks
