"""How every built-in pricer applies a subclass's `accepts` and `surcharge`."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from bpframe.model.arrays import Floats, Indices
from bpframe.model.column import Column
from bpframe.model.decisions import Without
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.hooks import JUDGING, defines
from bpframe.model.judge import VERDICT_WORK, Judge
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.model.pricer import Pricer
from bpframe.model.request import Priced, PricingRequest
from bpframe.model.workspace import per_solve
from bpframe.pricers.shared.next_best import (
    GOOD_SHARE,
    LAST_BATCH,
    NextBest,
    reduced_costs,
    rounding_error,
)

MethodT = TypeVar("MethodT", bound=Callable[..., Any])
#: An answer without bounds stands if a column gains this share of the largest dual.
CLEAR_GAIN = 0.001


class JudgedPricer(Pricer):
    """A pricer whose own columns and costs are a relaxation of those that its hooks leave.

    Its `price` is marked `judged_price`, and its `confirm` `judged_confirm`.
    """

    _applies_hooks = True

    @per_solve
    def _judge(self) -> Judge | None:
        accepts, surcharge = (getattr(self, n) if defines(self, n) else None for n in JUDGING)
        if accepts is None and surcharge is None:
            return None
        return Judge(self.name, accepts, surcharge, self._is_whole)

    def _is_whole(self, column: Column) -> bool:
        """Whether a column of its own can be part of a solution as it is."""
        return not column.ray

    def _seek(self, search: NextBest) -> None:
        """Go through a block's columns from the best, by listing or by splitting."""
        raise NotImplementedError


def judged_price(price: MethodT) -> MethodT:
    """Let a method that answers with a `Priced` heed the hooks."""

    @wraps(price)
    def judging(self: JudgedPricer, request: PricingRequest) -> Any:
        if (judge := self._judge) is None:
            return price(self, request)
        judge.sign = -1.0 if request.maximize else 1.0
        answer = _judged_answer(self, judge, request, price(self, request))
        if answer.bounds is None and not request.quick and not request.deadline.expired:
            # A quick pass counted on columns that are gone. Asked again, a pricer is exact.
            gain = reduced_costs(answer.columns, request).min(initial=0)
            if gain >= -CLEAR_GAIN * float(np.abs(request.duals).max(initial=0)):
                work, answer = answer.work, price(self, request)
                answer = _judged_answer(self, judge, request, answer)
                answer.work += work
        return answer

    return cast(MethodT, judging)


def judged_confirm(confirm: MethodT) -> MethodT:
    """Let a method that restores a column's own cost heed the hooks."""

    @wraps(confirm)
    def judging(self: JudgedPricer, column: Column) -> Column | None:
        own: Column | None = confirm(self, column)
        if (judge := self._judge) is None or own is None:
            return own
        if (amount := judge.charge(own)) == math.inf:
            raise InvalidSolutionError("`accepts` rules it out")
        return judge.charged(own, amount)

    return cast(MethodT, judging)


def judged_list(
    judge: Judge,
    request: PricingRequest,
    gaps: Sequence[float],
    count: int,
    pick: Callable[[Indices], list[Column]],
    kind: Callable[[int, Column], Hashable] | None = None,
) -> tuple[Indices, Floats] | None:
    """The numbers of the listed columns that stay within the gaps, and their true costs.

    Of those of one `kind`, which the master cannot tell apart, only the best stays. None if time
    runs out.
    """
    judge.sign = sign = -1.0 if request.maximize else 1.0
    kept: dict[Hashable, tuple[int, float]] = {}
    limits = np.asarray(gaps) + CANCELLATION_TOLERANCE * np.abs(gaps) + rounding_error(request)
    for start in range(0, count, LAST_BATCH):
        if request.deadline.expired:
            return None
        columns = pick(np.arange(start, min(start + LAST_BATCH, count), dtype=np.int32))
        amounts = np.array(list(map(judge.charge, columns)))
        if len(dearer := np.flatnonzero((amounts > 0) & (amounts < math.inf))):
            some = [columns[at] for at in dearer.tolist()]
            values = reduced_costs(some, request) + request.cost_weight * amounts[dearer]
            amounts[dearer[values > limits[[each.block for each in some]]]] = math.inf
        for number, (column, amount) in enumerate(
            zip(columns, amounts.tolist(), strict=True), start
        ):
            key, level = kind(number, column) if kind else number, sign * column.cost + amount
            if level < kept.get(key, (0, math.inf))[1]:
                kept[key] = number, level
    numbers, levels = np.array(sorted(kept.values())).reshape(-1, 2).T
    return numbers.astype(np.int32), sign * levels + 0.0


def _judged_answer(
    pricer: JudgedPricer, judge: Judge, request: PricingRequest, given: Priced
) -> Priced:
    """The accepted columns under the pricer's own bounds, both bettered where that is needed."""
    own = list(given.columns)
    columns, work = judge.judged(own), given.work + VERDICT_WORK * len(own)
    if any(isinstance(each, Without) for each in request.domain.filters):
        columns = list(filter(request.domain.allows, columns))
    is_changed = len(columns) < len(own) or any(map(operator.is_not, columns, own))
    if not is_changed or given.bounds is None:
        return Priced(columns, given.bounds, work)
    bounds = judge.sign * np.broadcast_to(np.asarray(given.bounds, float), len(request.block_duals))
    best, blocks = np.zeros(len(bounds)), np.array([each.block for each in columns], int)
    np.minimum.at(best, blocks, reduced_costs(columns, request))
    error, is_open = rounding_error(request), request.domain.block_upper > 0
    searches = [
        NextBest(judge, request, block, float(bounds[block]), float(best[block]))
        for block in np.flatnonzero(is_open & (bounds < best - error)).tolist()
    ]
    can_go_on = request.quick or best.min() <= GOOD_SHARE * bounds[is_open].min(initial=0)
    for is_thorough in False, True:
        for search in searches:
            can_go_on |= search.has_good_column
            if not search.is_done and not (is_thorough and can_go_on):
                search.is_thorough = is_thorough
                pricer._seek(search)
        can_go_on |= any(search.has_good_column for search in searches)
    for search in searches:
        bounds[search.block], work = search.bound, work + search.work
        columns += search.columns()
        if not (search.is_done or can_go_on or request.deadline.expired):
            judge.shortfall = (
                f"`accepts` and `surcharge` of pricer {judge.name} leave no proof, since "
                f"{search.obstacle}; state more of the rule in the pricer's own data"
            )
    return Priced(list(dict.fromkeys(columns)), judge.sign * bounds, work)
