"""What the plain pricing functions return."""

from __future__ import annotations

from dataclasses import dataclass

from bpframe.model.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class KnapsackResult:
    """The best selection found.

    Attributes
    ----------
    items
        The indices of the chosen items, in rising order.
    value
        Their objective; minus infinity if the problem has no solution.
    bound
        No selection is worth more.
    proven
        Whether the selection is optimal. False after a stop at the time limit or memory cap.
    """

    items: Integers
    value: float
    bound: float
    proven: bool


@dataclass(frozen=True, eq=False)
class ForcingCosts:
    """How much profit is lost by forcing each item, or each class, in or out.

    Attributes
    ----------
    value
        The profit with nothing forced, from which the losses are counted.
    force_in, force_out
        The losses; infinite where no solution is left.
    proven
        Whether all are exact. If not, `value` and `value - loss` are still upper bounds.
    """

    value: float
    force_in: Floats
    force_out: Floats
    proven: bool


@dataclass(frozen=True, eq=False)
class LeaderResult(KnapsackResult):
    """The best selection of a knapsack in which one chosen item leads the others.

    Attributes
    ----------
    leader
        The leading item among `items`, or None if nothing is chosen.
    leader_bounds
        For each item, a bound on the selections that it leads; minus infinity if there are none.
        After a sweep, all of them are attained.
    """

    leader: int | None
    leader_bounds: Floats
