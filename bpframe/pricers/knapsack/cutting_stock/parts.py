"""The default parts of a problem that is cutting stock."""

from __future__ import annotations

from collections.abc import Sequence
from weakref import WeakKeyDictionary

from bpframe.branching.counts import BlockBranching, VariableBranching
from bpframe.model.parts import BranchingRule, Heuristic, Separator
from bpframe.model.run import Run
from bpframe.pricers.knapsack.cutting_stock.branching import LeftOutBranching, PieceBranching
from bpframe.pricers.knapsack.cutting_stock.cuts import OddSetCuts, WasteLimits
from bpframe.pricers.knapsack.cutting_stock.heuristics import PatternDiving, PatternRounding
from bpframe.pricers.knapsack.cutting_stock.master import CuttingStockMaster
from bpframe.pricers.knapsack.cutting_stock.recognition import NotCuttingStockError, as_stock
from bpframe.pricers.knapsack.cutting_stock.stock import Stock
from bpframe.pricers.knapsack.first_fit import FirstFit, Knapsacks

#: Each of a pricer's hooks asks again, and a small order takes less time to solve than to read.
_STOCKS: WeakKeyDictionary[Run, Stock | None] = WeakKeyDictionary()


class CuttingStockParts:
    """What a `KnapsackPricer` answers its hooks with."""

    def __init__(self, run: Run, stock: Stock) -> None:
        self._run, self._stock = run, stock

    @classmethod
    def of(cls, run: Run, pricer: Knapsacks) -> CuttingStockParts | None:
        """None where they do not suit the problem, and the plan then says why."""
        if run not in _STOCKS:
            try:
                if run.options.solutions > 1:
                    raise NotCuttingStockError(
                        "it keeps only one of the plans that use equal widths"
                    )
                _STOCKS[run] = as_stock(run, pricer)
            except NotCuttingStockError as error:
                _STOCKS[run] = None
                run.plan.refuse("master", "CuttingStockMaster", str(error))
        return None if (stock := _STOCKS[run]) is None else cls(run, stock)

    def master(self) -> CuttingStockMaster:
        """The master, which is entered into the plan."""
        reason = "every pattern costs the price of its roll"
        if not self._stock.is_exact:
            reason += ", but with constraints, `accepts` or `surcharge` widths only give bounds"
        self._run.plan.choose("master", "CuttingStockMaster", reason)
        return CuttingStockMaster(self._run, self._stock)

    def rules(self) -> list[BranchingRule]:
        """The number of rolls matters most to the cost, so it is settled first."""
        stock = self._stock
        rules: list[BranchingRule] = [BlockBranching()] if len(stock.supply.costs) > 1 else []
        if not stock.is_exact:
            # The LP over the problem's own rows would search both of their children alike.
            return [*rules, VariableBranching()]
        return [*rules, LeftOutBranching(), VariableBranching(), PieceBranching()]

    def separators(self) -> list[Separator]:
        """Waste limits, and then cuts."""
        return [WasteLimits(), OddSetCuts()]

    def heuristics(self, pricer: Knapsacks, general: Sequence[Heuristic]) -> list[Heuristic]:
        """The general ones stay where these may only find solutions that are refused."""
        stock = self._stock
        own = [PatternRounding(stock), PatternDiving(first=True), PatternDiving()]
        if not stock.is_exact:
            return [*own, *general]
        # It chooses a stock length for each pattern, which may save a scarce one from waste.
        first = FirstFit.of(pricer, self._run) if stock.block_count > 1 else None
        return own if first is None else [first, *own]
