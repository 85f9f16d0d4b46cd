"""The problem of a model that puts items into knapsacks."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bpframe.decomposition.compiled.assignment import assignment_parts
from bpframe.decomposition.compiled.knapsacks import Knapsacks
from bpframe.decomposition.compiled.merging import Merged, merged, unmerged
from bpframe.decomposition.model_problem import MipSolution, ModelProblem, Source
from bpframe.model.arrays import Floats, Integers
from bpframe.model.column import Column
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.pricer import Pricer
from bpframe.model.selection import Selection
from bpframe.model.structure import Block, Row, called
from bpframe.pricers.knapsack.pricer import KnapsackPricer
from bpframe.pricers.mckp.pricer import MckpPricer
from bpframe.pricers.mip.linear_model import LinearModel


class KnapsackProblem(ModelProblem):
    """A row for each item, and a block for each kind of knapsack."""

    is_compiled = True

    def __init__(self, source: Source, found: Knapsacks) -> None:
        model = source.layout.model
        sign = -1.0 if model.maximize else 1.0
        # Position -1 stands for no variable: it costs nothing, and its value is never read.
        self._costs = np.append(model.arrays.costs, 0.0)
        constant = model.constant + float(model.arrays.costs @ found.fixed)
        merging = unmerged(found) if source.is_plain else merged(found, sign * self._costs)
        self._given, self._merged = _with_spare(found, merging, constant)
        kinds = self._merged.kinds
        self._item_costs, self._setups = self._costs[kinds.variables], self._costs[kinds.switches]
        self._setups[-1] += constant
        is_shared = kinds.uses[:, 1] > 1
        uses = zip(
            np.where(is_shared & (kinds.switches < 0), 0, kinds.uses[:, 0]),
            kinds.uses[:, 1],
            strict=True,
        )
        limits = zip(kinds.least.tolist(), kinds.most.tolist(), found.rows.tolist(), strict=True)
        parts = {}
        if kinds.is_partition and not is_shared.any():
            parts = assignment_parts(kinds, self._item_costs, self._setups, sign, self._assigned)
        super().__init__(
            source,
            [Row(least, most, name=model.rows[at].name) for least, most, at in limits],
            self._pricer(),
            [
                Block(int(low), int(high), name=self._block_name(model, at))
                for at, (low, high) in enumerate(uses)
            ],
            block_sums=kinds.sums,
            allowed=None if is_shared.any() and kinds.allowed.all() else kinds.allowed,
            **parts,
        )

    def _block_name(self, model: LinearModel, kind: int) -> str:
        """After a variable of its first member: the switch, if it has one."""
        block = self._merged.members[kind][0]
        held = np.append(self._given.switches[block], self._given.variables[block])
        first = held[(held >= 0).argmax()]
        return f"block of {model.variables[first].name}" if first >= 0 else "(left out)"

    def pricers(self) -> list[tuple[str, int]]:
        kinds = self._merged.kinds
        words = ["multiple-choice knapsack" if kinds.variables.shape[2] > 1 else "knapsack"]
        if (resources := kinds.weights.shape[1]) > 1:
            words.append(f"with {resources} capacities")
        if kinds.conflicts is not None:
            words.append("and conflicts" if resources > 1 else "with conflicts")
        pairs = zip(kinds.switches.tolist(), self._merged.members, strict=True)
        return [
            (" ".join(words) + ", switched" * (switch >= 0), len(members))
            for switch, members in pairs
            if members[0] < self._source.layout.count
        ]

    def decode(self, selection: Selection) -> MipSolution:
        given, values = self._given, np.append(self._given.fixed, 0.0)
        for block, column in self._merged.placed(list(selection)):
            if block < 0:
                block_name = called("block", self.blocks, column.block)
                raise InvalidSolutionError(f"{block_name} is used too often")
            levels = column.payload if given.variables.shape[2] > 1 else 0
            values[given.variables[block, column.rows, levels]] += column.coefficients
            values[given.switches[block]] += 1
        return self.named(values)

    def encode(self, solution: MipSolution) -> Selection | None:
        given, values = self._given, np.append(self.values(solution), 0.0)
        amounts = np.rint(values[given.variables])
        is_open = (given.switches < 0) | (values[given.switches] > 0.5)
        leaders = np.flatnonzero(is_open & (given.required >= 0))
        amounts[leaders, given.required[leaders], 0] = 1
        # What is covered beyond need is dropped, and what may stay uncovered goes to the spare.
        amounts[-1, :, 0] += np.maximum(given.least - amounts.sum(axis=(0, 2)), 0)
        before = amounts.sum(axis=2).cumsum(axis=0) - amounts.sum(axis=2)
        amounts = np.minimum(amounts, np.maximum(given.most - before, 0)[..., None])
        if (amounts > given.copies).any() or (
            amounts.sum(axis=2)[leaders, given.required[leaders]] < 1
        ).any():
            return None
        return Selection(
            self._column(kind, amounts[block])
            for kind, members in enumerate(self._merged.members)
            for block in members
            if is_open[block]
        )

    def _column(self, kind: int, amounts: Floats) -> Column:
        rows, levels = np.nonzero(amounts)
        counts = amounts[rows, levels]
        cost = sum((self._item_costs[kind, rows, levels] * counts).tolist(), self._setups[kind])
        entries = dict(zip(rows.tolist(), counts.tolist(), strict=True))
        return Column(cost, entries, block=kind, payload=levels if amounts.shape[1] > 1 else None)

    def _pricer(self) -> Pricer:
        kinds, costs = self._merged.kinds, self._item_costs
        if costs.shape[2] > 1:
            weights, capacities = kinds.weights[:, 0], kinds.capacities[:, 0]
            return MckpPricer(weights, capacities, costs=costs, usable=kinds.copies > 0)
        resources = [
            (kinds.weights[:, at, :, 0], kinds.capacities[:, at])
            for at in range(kinds.weights.shape[1])
        ]
        extras: dict[str, Any] = {"resources": resources[1:]} if resources[1:] else {}
        if kinds.conflicts is not None:
            extras["conflicts"] = np.argwhere(np.triu(kinds.conflicts))
        return KnapsackPricer(
            *resources[0],
            costs=costs[..., 0],
            setup_costs=self._setups,
            required_rows=kinds.required,
            copies=np.maximum(kinds.copies.max(axis=(0, 2)), 1),
            **extras,
        )

    def _assigned(self, blocks: Integers, levels: ArrayLike, opened: ArrayLike = ()) -> MipSolution:
        given, values = self._given, np.append(self._given.fixed, 0.0)
        values[given.variables[blocks, np.arange(len(blocks)), np.asarray(levels)]] = 1
        values[given.switches[np.asarray(opened, int)]] = 1
        return self.named(values)


def _with_spare(given: Knapsacks, merging: Merged, constant: float) -> tuple[Knapsacks, Merged]:
    """Add a block that costs the constant, and takes the items that may stay uncovered.

    With it, a choice among items is an assignment problem too.
    """
    kinds = merging.kinds
    is_plain = kinds is given and given.conflicts is None and (given.most <= 1).all()
    takes = (given.least == 0) & is_plain
    if not takes.any() and not constant:
        return given, merging
    if is_plain:
        given = kinds = replace(given, least=np.ones(len(takes)), most=np.ones(len(takes)))

    def extended(each: Knapsacks) -> Knapsacks:
        fills = {"variables": -1, "copies": 0, "weights": 0, "capacities": 0, "switches": -1}
        arrays: dict[str, Any] = {
            name: np.concatenate([table, np.full_like(table[:1], fill)])
            for name, fill in (fills | {"required": -1, "uses": 1}).items()
            for table in [getattr(each, name)]
        }
        arrays["copies"][-1, :, 0] = takes
        return replace(each, **arrays)

    members = [*merging.members, [len(given.switches)]]
    return extended(given), merging._replace(kinds=extended(kinds), members=members)
