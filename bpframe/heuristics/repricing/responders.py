"""Prices a single block, on a kernel or through `price`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from bpframe.masters.pricing import Pricing
from bpframe.model.arrays import Floats, Indices
from bpframe.model.column import Column
from bpframe.model.domain import Domain
from bpframe.model.run import Run


class Response(NamedTuple):
    """A column's cost as a merit, its entries, and a function that makes the `Column`.

    A row may be listed twice. Few responses end up in a solution, so columns are made late.
    """

    merit: float
    rows: Indices
    coefficients: Floats
    column: Callable[[], Column]

    @classmethod
    def of(cls, column: Column, sign: float) -> Response:
        """That of a column at hand."""
        return cls(sign * column.cost, column.rows, column.coefficients, lambda: column)

    def reduced_cost(self, prices: Floats) -> float:
        """Without the block's own dual."""
        return self.merit - float(prices[self.rows] @ self.coefficients)


class Responder(Protocol):
    """Works in minimising form."""

    def __call__(self, block: int, prices: Floats, to_beat: float) -> Response | None:
        """A block's best column, or a good one. It may be None unless that is below `to_beat`."""


def responder_at(run: Run, domain: Domain) -> Responder:
    """The quickest way to price within a domain that has no constraints."""
    pricer = run.pricers[-1]
    kernel = None if pricer.judges_columns else pricer.kernel()
    return _ByRequest(run, domain) if kernel is None else _ByKernel(run, domain, kernel)


class _ByKernel:
    def __init__(self, run: Run, domain: Domain, kernel: Any) -> None:
        self._run, self._kernel = run, kernel
        kernel.load(domain, run.sign, run.deadline)

    def __call__(self, block: int, prices: Floats, to_beat: float) -> Response | None:
        before = self._kernel.work
        found = self._kernel.best_column(prices, block)
        self._run.work += self._kernel.work - before
        return None if found is None else Response(*found)


class _ByRequest:
    def __init__(self, run: Run, domain: Domain) -> None:
        self._run, self._pricing, self._domain = run, Pricing(run), domain

    def __call__(self, block: int, prices: Floats, to_beat: float) -> Response | None:
        run, alone = self._run, self._domain.child()
        is_own = np.arange(len(alone.block_upper)) == block
        alone.block_lower[~is_own] = alone.block_upper[~is_own] = 0
        cost_weight = 1.0
        if to_beat == math.inf:
            # Any column will do, and no block dual is known to be above all costs.
            cost_weight, to_beat = 0.0, 2 * float(np.abs(prices).sum()) + run.problem.scale
        request = self._pricing.request(alone, prices, is_own * to_beat, (), cost_weight)
        for answer in self._pricing.answers(replace(request, quick=True)):
            if len(answer.columns):
                return Response.of(answer.columns[int(answer.reduced_costs.argmin())], run.sign)
        return None
