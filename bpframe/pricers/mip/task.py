"""What the solvers of a block are asked, and what they answer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.request import PricingRequest
from bpframe.pricers.mip.column_map import ColumnMap
from bpframe.pricers.mip.linear_model import LinearRow
from bpframe.pricers.mip.traces import VariableLimit

#: A bonus, and the variables with their thresholds that earn it.
Pattern = tuple[float, list[tuple[int, int]]]
#: The most solutions in one answer.
MOST_POINTS = 5
#: A search may stop early with a solution that beats the price by this share of the numbers.
CLEAR_GAIN = 1e-3


class Restrictions(NamedTuple):
    """A node's decisions and patterns, as constraints on a block.

    `binaries` further variables follow the block's own: one for each pattern, then helpers. An
    implication `(binary, variable, sign, limit)` says that `sign * variable <= limit` if the
    binary is 1.
    """

    rows: list[LinearRow]
    binaries: int
    implications: list[tuple[int, int, int, int]]


class Task(NamedTuple):
    """Asks one block for solutions of great profit. Those above `price` improve the master."""

    profits: Floats
    patterns: Sequence[Pattern]
    request: PricingRequest
    block: int
    price: float
    columns: ColumnMap
    #: Takes the work of a long search as it goes on, which its answer then leaves out.
    charge: Callable[[float], None] = lambda work: None

    @property
    def gains(self) -> Floats:
        """The profits, and then the bonuses."""
        return np.append(self.profits, [bonus for bonus, _ in self.patterns])

    @property
    def worthwhile(self) -> float:
        """A profit with which a long search may stop."""
        return self.price + CLEAR_GAIN * float(np.abs(self.gains).max(initial=abs(self.price)))

    def restrictions(self) -> Restrictions:
        """The decisions as rows, and the patterns as binaries that tell whether they are met."""
        request, terms = self.request, self.columns.terms
        forbidden = np.flatnonzero(~request.allowed[self.block]).tolist()
        rows = [LinearRow("", 0, 0, terms(row)) for row in forbidden]
        for pairs, sign, upper in (request.together, -1, 0), (request.apart, 1, 1):
            for first, second in pairs:
                total = terms(first)
                for at, entry in terms(second).items():
                    total[at] = total.get(at, 0.0) + sign * entry
                rows.append(LinearRow("", 0, upper, {at: v for at, v in total.items() if v}))
        for each in request.decisions(VariableLimit):
            if each.block == self.block:
                place = self.columns.positions[each.name]
                rows.append(LinearRow("", each.lower, each.upper, {place: 1.0}))
        size, implications = len(self.profits), []
        count = size + len(self.patterns)
        for flag, (bonus, entries) in enumerate(self.patterns, size):
            if bonus > 0:
                implications += [(flag, at, -1, -least) for at, least in entries]
            else:  # A penalty is escaped only by falling short of some threshold.
                helpers = range(count, count := count + len(entries))
                pairs_short = zip(helpers, entries, strict=True)
                implications += [(helper, at, 1, least - 1) for helper, (at, least) in pairs_short]
                rows.append(LinearRow("", 1, np.inf, dict.fromkeys([flag, *helpers], 1.0)))
        return Restrictions([row for row in rows if row.terms], count - size, implications)


class Answer(NamedTuple):
    """A bound on the best profit, some solutions, the work, and rays along which profit grows."""

    bound: float
    points: Sequence[np.ndarray]
    work: float
    rays: Sequence[Floats] = ()


class BlockSolver(Protocol):
    """One way to solve a block."""

    def maximize(self, task: Task) -> Answer | None:
        """The answer, or None to pass the task on to the next solver."""
