"""The problem of any decomposition."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bpframe.decomposition.general.knapsack_block import KnapsackBlock, as_knapsack, split_conflicts
from bpframe.decomposition.general.neighbourhood import Neighbourhood
from bpframe.decomposition.general.path_block import PathBlock, as_network
from bpframe.decomposition.general.structure import Family, Structure
from bpframe.decomposition.layout import MASTER, Layout
from bpframe.decomposition.model_problem import MipSolution, ModelProblem, Source
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.numerics import NEGLIGIBLE, is_whole
from bpframe.model.parts import Heuristic
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.model.selection import Selection
from bpframe.model.structure import Block, Row, Variable, called
from bpframe.pricers.mip.blocks import LinearBlock
from bpframe.pricers.mip.completion import completed
from bpframe.pricers.mip.linear_pricer import LinearPricer


class DecomposedProblem(ModelProblem):
    """A block for each family of identical blocks, and the other variables as ordinary ones."""

    def __init__(self, source: Source, layout: Layout) -> None:
        self._structure = structure = Structure(layout, source.is_plain)
        self._blocks, model, variables = _pricing_blocks(structure), layout.model, []
        for index in structure.free:
            each, entries = structure.variables[index], structure.entries[index]
            limits = sorted([each.lower, each.upper])  # Crossed ones end a solve before it begins.
            variables.append(
                Variable(each.cost, entries, limits[0], limits[1], each.integer, name=each.name)
            )
        if model.constant:
            variables.append(Variable(model.constant, lower=1, upper=1, name="(constant)"))
        super().__init__(
            source,
            [Row(*sorted([row.lower, row.upper]), name=row.name) for row in structure.rows],
            ModelPricer(self._blocks),
            [_uses(family, source.is_plain) for family in structure.families],
            variables=variables,
        )

    def pricers(self) -> list[tuple[str, int]]:
        pairs = zip(self._blocks, self._structure.families, strict=True)
        return [(block.solver_name, len(family.members)) for block, family in pairs]

    def extract(self, relaxation: Relaxation) -> Selection | None:
        # Beside a big M a trace of a column counts, so it is blended in and not rounded away.
        return super().extract(relaxation) if is_whole(relaxation.weights, NEGLIGIBLE) else None

    def decode(self, selection: Selection) -> MipSolution:
        structure = self._structure
        values = np.zeros(len(structure.variables))
        values[structure.free] = selection.variables[: len(structure.free)]
        unused = [iter(family.members) for family in structure.families]
        for column in selection:
            if (members := next(unused[column.block], None)) is None:
                block_name = called("block", self.blocks, column.block)
                raise InvalidSolutionError(f"{block_name} is used too often")
            values[members] = self._values_of(column)
        self._add(values, selection.rays)
        return self.named(self.model.tidied(values[: len(self.model.variables)]))

    def encode(self, solution: MipSolution) -> Selection:
        structure = self._structure
        values = self.values(solution)[structure.origins]
        columns = [
            family.columns.column(block, values[members])
            for block, family in enumerate(structure.families)
            for members in family.members
        ]
        return Selection(columns, [*values[structure.free], *[1.0] * bool(self.model.constant)])

    def mean_values(self, relaxation: Relaxation) -> Floats:
        """A relaxation in the model's variables. Those of merged blocks are NaN."""
        structure = self._structure
        values = np.zeros(len(structure.variables))
        values[structure.free] = relaxation.variables[: len(structure.free)]
        self._add(
            values, [*zip(relaxation.columns, relaxation.weights, strict=True), *relaxation.rays]
        )
        for family in structure.families:
            if len(family.members) > 1:
                values[family.members] = np.nan
        return values[: len(self.model.variables)]

    def _values_of(self, column: Column) -> Floats:
        """A pricer that the user has swapped in need not know the block's variables."""
        block = self._blocks[column.block]
        if block.columns.has_values(column):
            return block.columns.values(column)
        if (values := completed(*block.as_scip(), block.columns, column)) is None:
            raise InvalidSolutionError(f"no values of its block are known for {column}")
        return values

    def _add(self, values: Floats, amounts: Iterable[tuple[Column, float]]) -> None:
        """Add so much of each column to the first member of its family."""
        for column, amount in amounts:
            family = self._structure.families[column.block]
            values[family.members[0]] += amount * family.columns.values(column)

    def _start_from(self, duals: Floats) -> None:
        if isinstance(self.pricer, LinearPricer) and not self._source.orderings:
            own = duals[self._source.layout.rows == MASTER]
            self.pricer.guess = np.append(own, np.zeros(len(self.rows) - len(own)))


class ModelPricer(LinearPricer):
    """Brings a heuristic that works on the model itself."""

    def default_heuristics(self, run: Run, general: Sequence[Heuristic]) -> Sequence[Heuristic]:
        if not isinstance(problem := run.problem, DecomposedProblem):
            return general
        return [Neighbourhood(problem, problem.mean_values), *general]


def _uses(family: Family, is_plain: bool) -> Block:
    """Each member takes one column, or none where all its variables may be zero.

    A ray needs a column to start from, so an open block is idle only in the plain form.
    """
    limits: list[Any] = [*family.model.variables, *family.model.rows]
    may_idle = all(each.lower <= 0 <= each.upper for each in limits)
    may_idle = may_idle and (is_plain or not family.model.endless.any())
    count, names = len(family.members), [each.name for each in family.model.variables]
    return Block(0 if may_idle else count, count, name=f"block of {names[0]}" if names else None)


def _pricing_blocks(structure: Structure) -> list[LinearBlock]:
    rising = np.ones(len(structure.rows), bool)
    for variable, entries in zip(structure.variables, structure.entries, strict=True):
        for row, entry in entries.items():
            rising[row] &= entry > 0 and variable.lower >= 0
    blocks: list[LinearBlock] = []
    for family in structure.families:
        capacity, conflicts = split_conflicts(family.model)
        if (knapsack := as_knapsack(capacity)) is not None:
            blocks.append(KnapsackBlock(family.columns, family.model, knapsack, conflicts, rising))
        elif (network := as_network(family.model)) is not None:
            blocks.append(PathBlock(family.columns, family.model, network))
        else:
            blocks.append(LinearBlock(family.columns, family.model))
    return blocks
