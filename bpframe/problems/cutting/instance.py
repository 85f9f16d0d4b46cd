"""A cut list, with its models, files and picture."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from bpframe import InputError, Problem
from bpframe.plugins import Columns, Field, Roles, Table, add_boxes, caption, colour
from bpframe.problems.cutting.data import CuttingData
from bpframe.problems.cutting.model import CuttingProblem
from bpframe.problems.cutting.solution import CuttingSolution, Pattern

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bpframe.compact import CompactModel

#: A picture shows so many patterns, and tells so many copies of a piece in a bar apart.
MOST_DRAWN, MOST_COPIES = 60, 100
#: The limits of the model: on all pieces together, and on pairs of a length and a stock.
MOST_PIECES, MOST_PAIRS = 50_000_000_000, 20_000_000


class CuttingInstance(CuttingData):
    """Cut the wanted pieces from bars of stock, at the least cost of the bars.

    Parameters
    ----------
    lengths, quantities
        One for each kind of piece.
    stock_lengths
        One for each kind of bar.
    stock_costs
        Of one bar. By default 1 if all are equally long, and otherwise its length.
    supplies
        How many bars of each kind there are. By default any number.
    kerf
        What the saw takes between two pieces. The last piece of a bar needs none after it.
    trim
        What is cut off each bar first, at both ends together.
    piece_names, stock_names
        Distinct names for messages and tables.
    piece_materials, stock_materials
        A piece is cut only from bars of its own material, and each material is solved on its own.
    """

    solution_fields = (
        *(Field(name, whole=True) for name in ("pattern", "bars", "copies")),
        *(Field(name, text=True) for name in ("stock", "piece")),
    )
    table_roles = Roles("piece", block="stock", group="pattern", copies="copies", uses="bars")

    def problem(self) -> Problem[CuttingSolution]:
        if (pieces := int(self.quantities.sum())) > MOST_PIECES:
            raise InputError(
                f"{pieces:,} pieces are more than the limit of {MOST_PIECES:,}, beyond which "
                "rounding error hides a bar: solve a part of the order, and repeat its plan"
            )
        if len(self.sizes) * len(self.rooms) > MOST_PAIRS:
            raise InputError(
                f"{len(self.sizes):,} lengths and {len(self.rooms):,} stocks give more than the "
                f"limit of {MOST_PAIRS:,} pairs"
            )
        problem = CuttingProblem(self)
        if self.piece_materials is not None:
            problem.allowed = self.same_material()
        return problem

    def compact_model(self) -> CompactModel[CuttingSolution]:
        from bpframe.problems.cutting.compact import CuttingCompactModel

        return CuttingCompactModel(self)

    def waste(self, pattern: Pattern) -> float:
        """What one bar loses to kerf, trim and its offcut."""
        cut = math.fsum(self.lengths[piece] * copies for piece, copies in pattern.pieces)
        length = float(self.stock_lengths[pattern.stock])
        return round(length - cut, 12 - math.ceil(math.log10(length))) + 0.0

    def plain_text(self) -> str:
        """The layout of BPPLIB, for one stock without further rules."""
        has_rules = self.kerf or self.trim or self.supplies[0] < math.inf or self.piece_materials
        if self.bar_costs.tolist() != [1] or has_rules:
            return super().plain_text()
        rows: list[Any] = [
            [len(self.lengths)],
            self.stock_lengths,
            *zip(self.lengths, self.quantities, strict=True),
        ]
        return "".join(
            " ".join(repr(float(n)).removesuffix(".0") for n in row) + "\n" for row in rows
        )

    def solution_columns(self, solution: CuttingSolution) -> Columns:
        """A row for each kind of piece in each pattern."""
        rows = [
            (
                *(number, pattern.count, _name(self.stock_names, pattern.stock)),
                *(float(self.stock_lengths[pattern.stock]), _name(self.piece_names, piece)),
                *(float(self.lengths[piece]), copies, self.waste(pattern)),
            )
            for number, pattern in enumerate(solution.patterns, 1)
            for piece, copies in self._longest_first(pattern)
        ]
        names = "pattern", "bars", "stock", "stock_length", "piece", "length", "copies", "waste"
        columns = {name: [row[column] for row in rows] for column, name in enumerate(names)}
        stocks = [each.stock for each in solution.patterns for _ in each.pieces]
        return self._material_column(stocks) | columns

    def overview(self, solution: CuttingSolution) -> Columns:
        """Each pattern's bars, waste and cuts."""
        patterns = solution.patterns
        return self._material_column([each.stock for each in patterns]) | {
            "bars": [each.count for each in patterns],
            "stock": [self._stock_label(each.stock) for each in patterns],
            "waste": [self.waste(each) for each in patterns],
            "pieces": [
                " + ".join(
                    f"{n} x {self.lengths[piece]:.12g}" for piece, n in self._longest_first(each)
                )
                for each in patterns
            ],
        }

    def solution_from_table(self, table: Table) -> CuttingSolution:
        if not len(table):
            return CuttingSolution([])
        stocks = table.indices("stock", self.stock_names, len(self.rooms))
        pieces = table.indices("piece", self.piece_names, len(self.lengths))
        bars, copies = table.numbers("bars"), table.numbers("copies")
        _, firsts, groups = np.unique(table.numbers("pattern"), True, True)
        for field, values in ("bars", bars), ("stock", stocks):
            table.refuse(field, values != values[firsts][groups], "differs within its pattern")
        return CuttingSolution(
            Pattern(stocks[row], bars[row], zip(pieces[own], copies[own], strict=True))
            for group, row in enumerate(firsts)
            for own in [groups == group]
        )

    def solution_from_json(self, data: Any) -> CuttingSolution:
        patterns = data.get("patterns") if isinstance(data, dict) else None
        if not isinstance(patterns, list) or not all(
            isinstance(each, dict) and each.keys() == {"stock", "count", "pieces"}
            for each in patterns
        ):
            raise InputError('a solution needs "patterns", each with "stock", "count" and "pieces"')
        return CuttingSolution(Pattern(**each) for each in patterns)

    def draw(self, solution: CuttingSolution, objective: float, axes: Axes) -> None:
        """A bar for each pattern, with its waste in grey."""
        patterns = solution.patterns[:MOST_DRAWN]
        longest = max((self.stock_lengths[each.stock] for each in patterns), default=1.0)
        for row, pattern in enumerate(patterns):
            add_boxes(axes, [0], row - 0.4, self.stock_lengths[pattern.stock], 0.8, "#d9d9d9")
            start = self.trim / 2
            for piece, copies in self._longest_first(pattern):
                length, step = self.lengths[piece], self.lengths[piece] + self.kerf
                starts = start + step * np.arange(copies if copies <= MOST_COPIES else 1)
                width = length if copies <= MOST_COPIES else step * copies - self.kerf
                add_boxes(axes, starts, row - 0.4, width, 0.8, colour(piece))
                texts = [caption(self.piece_names[piece])] if self.piece_names else []
                fitting = [
                    t for t in (*texts, f"{length:.12g}") if 95 * length > (len(t) + 1) * longest
                ]
                for left in starts if fitting and len(patterns) <= MOST_DRAWN // 2 else ():
                    style: dict[str, Any] = {"ha": "center", "va": "center", "color": "white"}
                    axes.text(left + length / 2, row, fitting[0], fontsize=7, **style)
                start += step * copies
        kinds = self.stock_materials or [""] * len(self.rooms)
        labels = [
            caption(f"{each.count} x {self._stock_label(each.stock)} {kinds[each.stock]}".strip())
            for each in patterns
        ]
        axes.set_yticks(range(len(patterns)), labels, fontsize=min(9, 280 / (len(patterns) + 1)))
        stock = sum(each.count * self.stock_lengths[each.stock] for each in solution.patterns)
        waste = sum(each.count * self.waste(each) for each in solution.patterns) / (stock or 1)
        title = f"{sum(each.count for each in solution.patterns)} bars, cost {objective:,.10g}"
        hidden = len(solution.patterns) - len(patterns)
        title += f", waste {waste:.1%}" + (f"; {hidden} more patterns" if hidden else "")
        axes.set(xlim=(0, longest), ylim=(len(patterns) - 0.4, -0.6), xlabel="length", title=title)

    def _row_aliases(self) -> dict[str, str]:
        names, wanted = self.size_names(), np.flatnonzero(self.quantities)
        pairs = zip(wanted.tolist(), self.size_of(wanted).tolist(), strict=True)
        return {str(_name(self.piece_names, piece)): names[size] for piece, size in pairs}

    def _material_column(self, stocks: list[int]) -> Columns:
        materials = self.stock_materials
        return {"material": [materials[stock] for stock in stocks]} if materials else {}

    def _longest_first(self, pattern: Pattern) -> list[tuple[int, int]]:
        return sorted(pattern.pieces, key=lambda each: -self.lengths[each[0]])

    def _stock_label(self, stock: int) -> str:
        return self.stock_names[stock] if self.stock_names else f"{self.stock_lengths[stock]:.12g}"


def _name(names: tuple[str, ...] | None, index: int) -> str | int:
    return names[index] if names else index
