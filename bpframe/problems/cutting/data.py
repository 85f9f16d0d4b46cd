"""The data of a cut list, and the check of a plan."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from bpframe import Flag, InputError, InvalidSolutionError, Result
from bpframe.plugins import Data, DataInstance, scale_weights
from bpframe.problems.cutting.solution import CuttingSolution, Pattern

#: A stock, a number of its bars, and the copies of each size in one of them.
Bars = tuple[int, int, Mapping[int, int]]


def _loss(name: str, words: str) -> Data[float]:
    def check(name: str, value: Any, shape: Any) -> float:
        return float(Data.numbers().checked(name, value))

    return Data(check, default=0.0, flag=Flag(name, type=float, metavar="LENGTH", help=words))


class CuttingData(DataInstance[CuttingSolution]):
    """The arguments of `CuttingInstance`, on which its models are built.

    With a kerf added to every piece and to the bar, the last piece needs none after it. `sizes`
    are the distinct such lengths of the wanted pieces, and `rooms` those of the stocks, both as
    whole numbers.
    """

    kind = "cutting"
    solution_type = CuttingSolution

    lengths = Data.numbers(
        "pieces", column="length len | width size cutlength l", exact=True, measure="length"
    )
    quantities = Data.numbers(
        "pieces", column="quantity qty count copies demand | pcs pieces amount", whole=True
    )
    stock_lengths = Data.numbers(
        "stocks", column="length len stocklength | width size l", measure="length", additive=False
    )
    stock_costs = Data.numbers("stocks", column="cost price | unitcost unitprice").or_none()
    supplies = Data.numbers(
        "stocks",
        column="supply available quantity qty count | limit onhand instock pcs",
        fill=lambda count: np.full(count, np.inf),
        whole=True,
        infinite=True,
    )
    kerf = _loss("--kerf", "what the saw takes between two pieces")
    trim = _loss("--trim", "what is cut off each bar first, at both ends together")
    piece_names = Data.names("pieces", "name piece part label item id mark | description")
    stock_names = Data.names("stocks", "name label id | description")

    def complete(self) -> None:
        for name in "lengths", "stock_lengths":
            for index in np.flatnonzero(getattr(self, name) == 0):
                raise InputError(f"{name}[{index}] is 0, but must be positive")
        if self.quantities.sum() >= 2**53:
            raise InputError("the quantities must sum to less than 2**53")
        amounts = np.append(self.lengths, [self.kerf, self.trim])
        copies = np.append(self.quantities, [self.quantities.sum(), 1])
        scaled, bars = scale_weights(amounts, self.stock_lengths, name="lengths", copies=copies)
        self.piece_sizes = scaled[:-2] + scaled[-2]
        self.rooms = np.maximum(bars - scaled[-1] + scaled[-2], 0)
        self.sizes = np.unique(self.piece_sizes[self.quantities > 0])[::-1]
        # Without prices, bars are counted if they are alike, and otherwise measured.
        plain = self.stock_lengths if np.ptp(self.stock_lengths) else np.ones(len(bars))
        self.bar_costs = plain if self.stock_costs is None else self.stock_costs

    def size_of(self, pieces: Any) -> Any:
        """The position of wanted pieces among `sizes`."""
        return np.searchsorted(-self.sizes, -self.piece_sizes[pieces])

    def demands(self) -> list[int]:
        """How many pieces are wanted of each of `sizes`."""
        wanted = np.flatnonzero(self.quantities)
        totals = np.bincount(self.size_of(wanted), self.quantities[wanted], len(self.sizes))
        return list(map(int, totals))

    def plan(self, bars: Iterable[Bars]) -> CuttingSolution:
        """Deal the wanted pieces out to bars that are cut into sizes, and cut no surplus."""
        waiting = [deque[list[int]]() for _ in self.sizes]
        wanted = np.flatnonzero(self.quantities)
        for piece, size in zip(wanted.tolist(), self.size_of(wanted).tolist(), strict=True):
            waiting[size].append([piece, int(self.quantities[piece])])
        patterns = []
        for stock, count, copies in bars:
            while count:
                # So many bars are alike, before the next piece of some size is due.
                firsts = [waiting[size][0][1] // n for size, n in copies.items() if waiting[size]]
                if not firsts:
                    break
                alike, pieces = max(min(count, *firsts), 1), []
                for size, number in copies.items():
                    while number and (queue := waiting[size]):
                        taken = min(number, queue[0][1])
                        pieces.append((queue[0][0], taken))
                        number, queue[0][1] = number - taken, queue[0][1] - taken * alike
                        if not queue[0][1]:
                            queue.popleft()
                patterns.append(Pattern(stock, alike, pieces))
                count -= alike
        return CuttingSolution(patterns)

    def bars(self, solution: CuttingSolution) -> list[Bars]:
        """The inverse of `plan`."""
        result: list[Bars] = []
        sizes = self.size_of(slice(None)).tolist()
        for pattern in solution.patterns:
            copies: dict[int, int] = {}
            for piece, number in pattern.pieces:
                if self.quantities[piece]:
                    copies[sizes[piece]] = copies.get(sizes[piece], 0) + number
            result.append((pattern.stock, pattern.count, copies))
        return result

    def evaluate(self, solution: CuttingSolution) -> float:
        """The cost of the bars, or an `InvalidSolutionError` that says what the plan breaks."""
        self.check_type(solution)
        made, used = [0] * len(self.lengths), [0] * len(self.rooms)
        sizes, rooms = self.piece_sizes.tolist(), self.rooms.tolist()
        for number, pattern in enumerate(solution.patterns, 1):
            if pattern.stock >= len(used) or any(each >= len(made) for each, _ in pattern.pieces):
                raise InvalidSolutionError(f"pattern {number} names an unknown stock or piece")
            load = sum(sizes[piece] * copies for piece, copies in pattern.pieces)
            if load > rooms[pattern.stock]:
                raise InvalidSolutionError(
                    f"pattern {number} is too long for {self._stock(pattern.stock)}, "
                    "with its kerf and trim"
                )
            used[pattern.stock] += pattern.count
            for piece, copies in pattern.pieces:
                made[piece] += pattern.count * copies
        for piece, (count, wanted) in enumerate(zip(made, self.quantities.tolist(), strict=True)):
            if count < wanted:
                raise InvalidSolutionError(
                    f"{self._piece(piece)} is cut {count} of {wanted:.0f} times"
                )
        for stock, (count, supply) in enumerate(zip(used, self.supplies.tolist(), strict=True)):
            if count > supply:
                raise InvalidSolutionError(
                    f"{self._stock(stock)} has {supply:.0f} bars, not {count}"
                )
        return math.fsum(cost * n for cost, n in zip(self.bar_costs.tolist(), used, strict=True))

    def infeasibility_reason(self) -> str | None:
        """A piece that no bar holds, or pieces that are longer in all than the bars they fit."""
        longest = self.rooms[self.supplies > 0].max(initial=0)
        for piece in np.flatnonzero((self.piece_sizes > longest) & (self.quantities > 0)).tolist():
            return f"{self._piece(piece)} is longer than any bar in supply, less its trim"
        stocks = sorted(zip(self.rooms.tolist(), self.supplies.tolist(), strict=True))
        need = bars = length = 0
        for size, demand in zip(self.sizes.tolist(), self.demands(), strict=True):
            while stocks and stocks[-1][0] >= size:
                room, supply = stocks.pop()
                if supply == math.inf:
                    return None
                bars, length = bars + int(supply), length + room * int(supply)
            need += size * demand
            if need > length:
                shortest = self.lengths[self.piece_sizes == size][0]
                return (
                    f"the pieces of {shortest:.12g} and more, with their kerf, are longer in all "
                    f"than the {bars} bars in supply that can hold them"
                )
        return None

    def infeasibility_cause(self, solve: Callable[[Any], Result[Any]]) -> str | None:
        """How many bars beyond the supply would do."""
        longest = self.stock_lengths[self.supplies > 0].max()
        relaxed = self.replace(
            stock_lengths=np.append(self.stock_lengths, longest),
            stock_costs=np.append(np.zeros(len(self.rooms)), 1),
            supplies=np.append(self.supplies, np.inf),
            stock_names=None,
        )
        extra = solve(relaxed).objective
        return (
            f"the supply is too small: {extra:.0f} more of {longest:.12g} would do"
            if extra
            else None
        )

    def _piece(self, index: int) -> str:
        name = repr(self.piece_names[index]) if self.piece_names else index
        return f"piece {name} of length {self.lengths[index]:.12g}"

    def _stock(self, index: int) -> str:
        name = repr(self.stock_names[index]) if self.stock_names else index
        return f"stock {name} of length {self.stock_lengths[index]:.12g}"
