"""Tries classes of constraints as the master, and scores what is left of the model."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from bpframe.decomposition.detection.classes import classifications, item_masters
from bpframe.decomposition.form import RecognisedLayout, form_of
from bpframe.decomposition.layout import MASTER, Layout, common_blocks
from bpframe.model.arrays import Flags
from bpframe.pricers.mip.linear_model import LinearModel

#: Of each classification, up to so many of the heaviest classes are tried, so many at a time.
MOST_CLASSES, MOST_COMBINED = 9, 3
#: How many limits on the length of a block's rows are tried.
MOST_LENGTHS = 12
#: A row of the master counts for this much if it is an item. The share of the other rows is raised
#: to this power, since each row moved into a block can only raise the bound.
ITEM_WEIGHT, MASTER_POWER = 0.2, 1.5
#: The share that a score gains if all blocks are twins.
TWIN_BONUS = 0.25
#: Puts a decomposition for the compiled pricers before all others.
COMPILED_BONUS = 2.0
#: The share of its score that a decomposition keeps if its bound can only be the LP's.
WEAK_SHARE = 0.25
#: A decomposition below this score is not worth a probe.
PROMISING = 0.35


class Proposal(NamedTuple):
    """A decomposition, its score, what its master was chosen by, and its form if it is compiled."""

    layout: Layout
    score: float
    origin: str
    form: RecognisedLayout | None = None


def detect(model: LinearModel, most: int = 1) -> list[Proposal]:
    """The best decompositions into two blocks or more, the best first."""
    if not len(model.arrays.entries):
        return []
    scorer, found = _Scorer(model), dict[bytes, Proposal]()
    for master in item_masters(model):
        layout = Layout.of_master(model, master)
        if form := _compiled(layout):
            score = scorer.score(layout) + COMPILED_BONUS
            found.setdefault(layout.rows.tobytes(), Proposal(layout, score, "items", form))
            if most == 1:
                return list(found.values())
    masters = {np.packbits(master).tobytes(): by for by, master in reversed(list(_masters(model)))}
    for packed, origin in reversed(masters.items()):
        master = np.unpackbits(np.frombuffer(packed, np.uint8))[: len(model.rows)] > 0
        is_of_items = scorer.is_of_items(master)
        least = min(each.score for each in found.values()) if len(found) >= most else 0.0
        if not is_of_items and (1 - master.mean()) ** MASTER_POWER * (1 + TWIN_BONUS) <= least:
            continue
        layout = Layout.of_master(model, master)
        if layout.count < 2:
            continue
        form = _compiled(layout) if is_of_items else None
        layout = layout if form else _absorbed(layout)
        score = scorer.score(layout) + COMPILED_BONUS * bool(form)
        candidate = Proposal(layout, score, origin, form)
        found.setdefault(layout.rows.tobytes(), candidate)
        found = dict(sorted(found.items(), key=lambda each: -round(each[1].score, 9))[:most])
    return sorted(found.values(), key=lambda each: -each.score)


def _compiled(layout: Layout) -> RecognisedLayout | None:
    form = form_of(layout) if layout.count > 1 else None
    return form if form and form.knapsacks else None


def _masters(model: LinearModel) -> Iterator[tuple[str, Flags]]:
    lengths = np.diff(model.arrays.starts)
    yield "no rows", np.zeros(len(lengths), bool)
    for origin, classes in classifications(model):
        # Rows that link blocks tend to be long, however few they are.
        weights = np.bincount(classes, lengths.astype(float) ** 2)
        heaviest = np.argsort(-weights, kind="stable")[:MOST_CLASSES]
        members = [classes == each for each in heaviest]
        for count in range(1, MOST_COMBINED + 1):
            for chosen in combinations(members[: MOST_CLASSES - 2 * (count - 1)], count):
                yield origin, np.any(chosen, axis=0)
        yield from ((origin, ~each) for each in members)
    longest = np.unique(lengths)[::-1]
    for place in np.unique(np.geomspace(1, len(longest), MOST_LENGTHS).astype(int)):
        yield "length", lengths >= longest[place - 1]


def _absorbed(layout: Layout) -> Layout:
    """Move the master's rows that lie within one block into it."""
    data = layout.model.arrays
    entries = np.flatnonzero(layout.rows[data.rows] == MASTER)
    blocks = layout.variables[data.variables[entries]]
    homes = common_blocks(data.rows[entries], blocks, len(layout.rows))
    homes[data.rows[entries[blocks < 0]]] = MASTER
    if (homes < 0).all():
        return layout
    return Layout.of_master(layout.model, (layout.rows == MASTER) & (homes < 0))


class _Scorer:
    """The share of the matrix outside the master and the blocks, the more the better."""

    def __init__(self, model: LinearModel) -> None:
        self._data = data = model.arrays
        lengths = np.diff(data.starts)
        self._is_item = data.sums(data.entries != 1) == 0
        is_unit = data.sums(np.abs(data.entries) != 1) == 0
        self._is_plain = is_unit | (lengths <= 2)
        # Twin blocks have equal sums of any number that ignores the order of the variables.
        self._marks = np.cos(data.sums(np.sin(data.entries + data.costs[data.variables])) + lengths)

    def is_of_items(self, master: Flags) -> bool:
        """Whether a master's rows hold only ones, and no variable is in two of them."""
        if not self._is_item[master].all():
            return False
        return bool(np.bincount(self._data.variables[master[self._data.rows]]).max(initial=0) == 1)

    def score(self, layout: Layout) -> float:
        """Up to 1, and more for twins."""
        rows, variables, size = layout.rows + 1, layout.variables + 1, layout.count + 1
        heights = np.bincount(rows, minlength=size)
        widths = np.bincount(variables, minlength=size)
        share = heights[0] / len(rows) * (ITEM_WEIGHT if self.is_of_items(rows == 0) else 1)
        filled = heights[1:] @ widths[1:] / (heights[1:].sum() * len(variables))
        white = (1 - share) ** MASTER_POWER * (1 - filled)
        # A block raises the bound only if it has integer variables and a fractional vertex.
        is_strong = np.bincount(variables, self._data.integer, size) > 0
        is_strong &= (heights > 1) | (np.bincount(rows, ~self._is_plain, size) > 0)
        is_strong &= widths > 2
        strength = widths[1:] @ is_strong[1:] / len(variables)
        # Twins count by their size, or it would pay to cut a small one off each block.
        _, firsts = np.unique(np.bincount(rows, self._marks, size)[1:].round(6), return_index=True)
        bonus = TWIN_BONUS * (1 - widths[1:][firsts].sum() / widths[1:].sum())
        return float(white * (1 + bonus) * (WEAK_SHARE + (1 - WEAK_SHARE) * strength))
