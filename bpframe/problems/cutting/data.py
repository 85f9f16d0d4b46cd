"""The data of a cut list, and the check of a plan."""

from __future__ import annotations

import math
import sys
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import compress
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

    return Data(check, default=0.0, flag=Flag(name, metavar="LENGTH", help=words))


def _materials(axis: str) -> Data[tuple[str, ...] | None]:
    def check(name: str, values: Any, shape: Any) -> tuple[str, ...]:
        is_list = isinstance(values, Iterable) and not isinstance(values, str)
        if not is_list or len(texts := tuple(map(str, values))) != shape[0]:
            raise InputError(f"{name} must be a list of {shape[0]} names, not {values!r:.40}")
        return texts

    return Data(check, axis).or_none()


class CuttingData(DataInstance[CuttingSolution]):
    """The arguments of `CuttingInstance`, on which its models are built.

    With a kerf added to every piece and to the bar, the last piece needs none after it. `sizes`
    are the distinct such lengths of the wanted pieces, and `rooms` those of the stocks, both as
    whole numbers. A length that is wanted in two materials is two sizes.
    """

    kind = "cutting"
    solution_type = CuttingSolution
    extras = ("piece_materials", "stock_materials")

    lengths = Data.numbers(
        "pieces",
        column="length len | width size cutlength l",
        exact=True,
        measure="length",
        dimension="length",
    )
    quantities = Data.numbers(
        "pieces", column="quantity qty count copies demand | pcs pieces amount", whole=True
    )
    stock_lengths = Data.numbers(
        "stocks",
        column="length len stocklength | width size l",
        measure="length",
        dimension="length",
        additive=False,
    )
    stock_costs = Data.numbers(
        "stocks", column="cost price | unitcost unitprice", measure="cost", dimension="money"
    ).or_none()
    supplies = Data.numbers(
        "stocks",
        column="supply available quantity qty count copies | limit onhand instock pcs pieces bars",
        fill=lambda count: np.full(count, np.inf),
        whole=True,
        infinite=True,
    )
    kerf = _loss("--kerf", "what the saw takes between two pieces")
    trim = _loss("--trim", "what is cut off each bar first, at both ends together")
    piece_names = Data.names("pieces", "name piece part label item id mark | description")
    stock_names = Data.names("stocks", "name label id | description")

    piece_materials, stock_materials = _materials("pieces"), _materials("stocks")

    def complete(self) -> None:
        if (self.piece_materials is None) != (self.stock_materials is None):
            raise InputError("give piece_materials and stock_materials, or neither")
        for name in self.extras if self.piece_materials is None else ():
            del vars(self)[name]  # Checkpoints digest the attributes, and stored ones lack these.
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
        self.sizes = self.piece_sizes[self._sizing[0]]
        # Without prices, bars are counted if they are alike, and otherwise measured.
        plain = self.stock_lengths if np.ptp(self.stock_lengths) else np.ones(len(bars))
        self.bar_costs = plain if self.stock_costs is None else self.stock_costs

    def size_of(self, pieces: Any) -> Any:
        """The position of wanted pieces among `sizes`."""
        return self._sizing[1][pieces]

    def size_names(self) -> list[str]:
        """A name for each of `sizes`. Pieces may share a size, so it is the length and material."""
        materials = self.piece_materials
        return [
            f"length {self.lengths[piece]:.15g}" + (f" of {materials[piece]}" if materials else "")
            for piece in self._sizing[0].tolist()
        ]

    def same_material(self) -> Any:
        """`[stock, size]`: whether the two are of one material."""
        return self._stock_kinds[:, None] == self._piece_kinds[self._sizing[0]]

    def parts(self) -> dict[str, Any]:
        """An instance for each material that is wanted, if there are materials and bars of each."""
        members = self._members()
        if not all(len(stocks) for _, stocks in members.values()):
            return {}
        return {
            material: self.replace(
                lengths=self.lengths[pieces],
                quantities=self.quantities[pieces],
                stock_lengths=self.stock_lengths[stocks],
                stock_costs=self.bar_costs[stocks],
                supplies=self.supplies[stocks],
                piece_names=[self.piece_names[n] if self.piece_names else n for n in pieces],
                stock_names=[self.stock_names[n] if self.stock_names else n for n in stocks],
                piece_materials=None,
                stock_materials=None,
            )
            for material, (pieces, stocks) in members.items()
        }

    def split(self, solution: CuttingSolution) -> dict[str, CuttingSolution]:
        return {
            material: CuttingSolution(
                Pattern(
                    int(stocks.searchsorted(each.stock)),
                    each.count,
                    [(int(pieces.searchsorted(piece)), n) for piece, n in each.pieces],
                )
                for each in solution.patterns
                if each.stock in stocks
            )
            for material, (pieces, stocks) in self._members().items()
        }

    def joined(self, solutions: Mapping[str, CuttingSolution]) -> CuttingSolution:
        return CuttingSolution(
            Pattern(
                stocks[each.stock], each.count, [(pieces[piece], n) for piece, n in each.pieces]
            )
            for material, (pieces, stocks) in self._members().items()
            for each in solutions[material].patterns
        )

    def demands(self) -> list[int]:
        """How many pieces are wanted of each of `sizes`."""
        wanted = np.flatnonzero(self.quantities)
        totals = np.bincount(self.size_of(wanted), self.quantities[wanted], len(self.sizes))
        return list(map(int, totals))

    def plan(self, bars: Iterable[Bars], *, keeps_surplus: bool = False) -> CuttingSolution:
        """Deal the wanted pieces out to bars that are cut into sizes. Any surplus is not cut.

        With `keeps_surplus`, it is cut as more of the last piece of its size.
        """
        waiting = [deque[list[int]]() for _ in self.sizes]
        wanted = np.flatnonzero(self.quantities)
        for piece, size in zip(wanted.tolist(), self.size_of(wanted).tolist(), strict=True):
            waiting[size].append([piece, int(self.quantities[piece])])
        for queue in filter(None, waiting if keeps_surplus else ()):
            queue[-1][1] = sys.maxsize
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
            for piece, _ in pattern.pieces if self.piece_materials else ():
                if self._piece_kinds[piece] != self._stock_kinds[pattern.stock]:
                    cause = f"{self._piece(piece)} from {self._stock(pattern.stock)}"
                    raise InvalidSolutionError(f"pattern {number} cuts {cause}, another material")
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
        for material, (_, stocks) in self._members().items():
            if not len(stocks):
                offered = ", ".join(map(repr, list(dict.fromkeys(self.stock_materials or ()))[:12]))
                return f"no bar is of the material {material!r}, only of {offered}"
        if self.piece_materials is not None:
            reasons = ((name, part.infeasibility_reason()) for name, part in self.parts().items())
            return next((f"{name}: {reason}" for name, reason in reasons if reason), None)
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
        if self.piece_materials is not None:
            return None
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

    @cached_property
    def _kinds(self) -> Any:
        """A number for the material of each piece, and then of each stock."""
        names = (self.piece_materials or ()) + (self.stock_materials or ())
        count = len(self.lengths) + len(self.stock_lengths)
        return np.unique(names or np.zeros(count), return_inverse=True)[1]

    @property
    def _piece_kinds(self) -> Any:
        return self._kinds[: len(self.lengths)]

    @property
    def _stock_kinds(self) -> Any:
        return self._kinds[len(self.lengths) :]

    @cached_property
    def _sizing(self) -> tuple[Any, Any]:
        """One piece of each size, the longest first, and the size of each wanted piece."""
        wanted = np.flatnonzero(self.quantities)
        wanted = wanted[np.lexsort((self._piece_kinds[wanted], -self.piece_sizes[wanted]))]
        is_new = np.diff(self.piece_sizes[wanted], prepend=-1) != 0
        is_new |= np.diff(self._piece_kinds[wanted], prepend=-1) != 0
        positions = np.zeros(len(self.lengths), np.int64)
        positions[wanted] = np.cumsum(is_new) - 1
        return wanted[is_new], positions

    def _members(self) -> dict[str, tuple[Any, Any]]:
        """The pieces and the stocks of each material that is wanted."""
        wanted = compress(
            zip(self.piece_materials or (), self._piece_kinds, strict=False), self.quantities
        )
        return {
            name: (np.flatnonzero(self._piece_kinds == k), np.flatnonzero(self._stock_kinds == k))
            for name, k in dict(wanted).items()
        }

    def _piece(self, index: int) -> str:
        name = repr(self.piece_names[index]) if self.piece_names else index
        return f"piece {name} of length {self.lengths[index]:.12g}"

    def _stock(self, index: int) -> str:
        name = repr(self.stock_names[index]) if self.stock_names else index
        return f"stock {name} of length {self.stock_lengths[index]:.12g}"
