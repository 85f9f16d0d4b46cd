"""Finds the knapsacks that are the same, or would be but for a device against symmetry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bpframe.decomposition.compiled.knapsacks import Knapsacks
from bpframe.model.arrays import Floats, Integers
from bpframe.model.column import Column
from bpframe.model.decisions import BlockSum

#: The blocks of an assignment are merged if that leaves at most this share of them.
MOST_KINDS = 0.5


class Merged(NamedTuple):
    """Knapsacks with one block for each kind, and the original blocks behind each.

    With `ranks`, there is one kind, and columns are sorted by the least rank of their items. They
    then take the members in turn or, if the members are `named`, that of their first item.
    """

    kinds: Knapsacks
    members: list[list[int]]
    ranks: Integers | None = None
    named: bool = False

    def placed(self, columns: Sequence[Column]) -> list[tuple[int, Column]]:
        """An original block for each column."""
        if (ranks := self.ranks) is not None:
            columns = [each for each in columns if each.block == 0]
            firsts = [int(ranks[each.rows].min(initial=len(ranks))) for each in columns]
            order = np.argsort(firsts).tolist()
            if self.named:
                filled = [at for at in order if len(columns[at].rows)]
                return [(self.members[0][firsts[at]], columns[at]) for at in filled]
            columns = [columns[at] for at in order]
        unused = [iter(members) for members in self.members]
        return [(next(unused[column.block], -1), column) for column in columns]


def unmerged(given: Knapsacks) -> Merged:
    """Each block as a kind of its own."""
    return Merged(given, [[block] for block in range(len(given.switches))])


def merged(given: Knapsacks, costs: Floats) -> Merged:
    """`costs` are those of the variables, to be minimised, with a last 0 for none."""
    apart = unmerged(given)
    if given.variables.shape[2] > 1:
        return apart
    plain = _identical(given, costs)
    if len(plain.members) == 1:
        return plain
    # A few twins are not worth the masters that need each block to be used once.
    if (given.most <= 1).all() and len(plain.members) > MOST_KINDS * len(apart.members):
        plain = apart
    if not given.is_partition:
        return plain
    return _triangular(given, costs) or _representatives(given, costs) or plain


def _identical(given: Knapsacks, costs: Floats) -> Merged:
    count = len(given.switches)
    parts: list[ArrayLike] = [
        given.copies,
        given.weights,
        given.capacities,
        given.required,
        given.uses,
    ]
    parts += [costs[given.variables], costs[given.switches], given.switches < 0]
    parts += [each.dense(count) for each in given.sums]
    table = np.hstack([np.reshape(part, (count, -1)) for part in parts], dtype=float) + 0.0
    kinds: dict[bytes, list[int]] = {}
    for block, line in enumerate(table):
        kinds.setdefault(line.tobytes(), []).append(block)
    members = list(kinds.values())
    return Merged(given if len(members) == count else _kinds(given, members, given.sums), members)


def _kinds(given: Knapsacks, members: list[list[int]], sums: Sequence[BlockSum]) -> Knapsacks:
    firsts = [each[0] for each in members]
    names = "variables", "copies", "weights", "capacities", "switches", "required"
    limits = []
    for each in sums:
        weights = each.dense(len(given.switches))[firsts]
        blocks, sizes = (
            tuple(np.flatnonzero(weights).tolist()),
            tuple(weights[weights != 0].tolist()),
        )
        limits.append(replace(each, blocks=blocks, weights=each.weights and sizes))
    return replace(
        given,
        uses=np.array([given.uses[each].sum(axis=0) for each in members]),
        sums=limits,
        **{name: getattr(given, name)[firsts] for name in names},
    )


def _triangular(given: Knapsacks, costs: Floats) -> Merged | None:
    """Twins of which the k-th may hold only the k-th item and later ones, and opens k-th.

    Sorted by their first items, the columns of any partition fit the blocks in turn.
    """
    allowed, count = given.allowed, len(given.switches)
    precedences = [each for each in given.sums if _is_precedence(each)]
    sums = [each for each in given.sums if each not in precedences]
    order = np.argsort(-allowed.sum(axis=1), kind="stable")
    ranks = np.argsort(np.argsort(allowed.sum(axis=0), kind="stable"))
    if not (allowed[order] | (ranks < np.arange(count)[:, None])).all():
        return None
    places, first = np.argsort(order), int(order[0])
    for each in precedences:
        signs = each.dense(count) * (1 if each.lower == 0 else -1)
        if places[signs.argmax()] > places[signs.argmin()]:
            return None
    same = [given.capacities, given.uses, costs[given.switches], given.switches < 0]
    same += [each.dense(count) for each in sums]
    item_costs, weights = costs[given.variables][..., 0], given.weights[..., 0]
    agrees = (item_costs == item_costs[first]) & (weights == weights[first]).all(axis=1)
    if (given.required >= 0).any() or not all((each == each[first]).all() for each in same):
        return None
    members = [order.tolist()]
    return Merged(_kinds(given, members, sums), members, ranks) if agrees[allowed].all() else None


def _is_precedence(row: BlockSum) -> bool:
    """Whether a row says that one block opens only if another does."""
    sides = {(0, np.inf), (-np.inf, 0)}
    return len(row.blocks) == 2 and not sum(row.weights or [1]) and (row.lower, row.upper) in sides


def _representatives(given: Knapsacks, costs: Floats) -> Merged | None:
    """Colour classes that are named after their first item, in some order of the items."""
    count, setups = len(given.least), costs[given.switches]
    if (
        sorted(given.required.tolist()) != list(range(count))
        or given.sums
        or given.conflicts is None
    ):
        return None
    if costs[given.variables].any() or setups.min() != setups.max() or setups[0] < 0:
        return None
    loads = (given.weights * given.copies[:, None]).sum(axis=(2, 3))
    if (loads > given.capacities).any() or (given.uses != (0, 1)).any():
        return None
    blocks = np.argsort(given.required)
    follows = given.allowed[blocks] & ~np.eye(count, dtype=bool) & ~given.conflicts
    # Items of which neither may follow the other must not meet behind a third one either.
    apart = ~(follows | follows.T | np.eye(count, dtype=bool))
    if (apart & ~given.conflicts & (follows.T @ follows.astype(np.float32) > 0)).any():
        return None
    leaders = {item: np.flatnonzero(each).tolist() for item, each in enumerate(follows.T)}
    try:
        order = list(TopologicalSorter(leaders).static_order())
    except CycleError:
        return None
    members = [blocks[order].tolist()]
    kind = _kinds(given, members, [])
    kind = replace(kind, copies=np.ones_like(kind.copies), required=np.array([-1]), conflicts=apart)
    return Merged(replace(kind, weights=0 * kind.weights), members, np.argsort(order), named=True)
