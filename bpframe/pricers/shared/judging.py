"""How every built-in pricer applies a subclass's `accepts` and `surcharge`."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import Any, TypeVar, cast

import numpy as np

from bpframe.model.arrays import Floats, Indices, Integers
from bpframe.model.column import Column
from bpframe.model.decisions import Without
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.hooks import JUDGING, defines
from bpframe.model.judge import VERDICT_WORK, Judge, Shelf
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.model.pricer import Pricer
from bpframe.model.request import Priced, PricingRequest
from bpframe.model.workspace import per_solve
from bpframe.pricers.shared.bans import OwnPrice, try_bans
from bpframe.pricers.shared.next_best import (
    LAST_BATCH,
    NextBest,
    clear_gain,
    reduced_costs,
    rounding_error,
)

MethodT = TypeVar("MethodT", bound=Callable[..., Any])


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

    def _price_with_bounds(self, request: PricingRequest) -> Priced:
        """Its own answer without any quick pass, for a pricer that has those."""
        return Priced([], None)

    def _seek(self, search: NextBest) -> None:
        """Go through a block's columns from the best, by listing or by splitting."""
        raise NotImplementedError


def judged_price(price: MethodT) -> MethodT:
    """Let a method that answers with a `Priced` heed the hooks."""

    @wraps(price)
    def judging(self: JudgedPricer, request: PricingRequest) -> Any:
        if (judge := self._judge) is None or judge.is_suspended:
            return price(self, request)
        judge.sign = -1.0 if request.maximize else 1.0
        answer = _judged_answer(self, judge, request, partial(price, self))
        if answer.bounds is None and not request.quick and not request.deadline.expired:
            # A quick pass counted on columns that are gone.
            gain = reduced_costs(answer.columns, request).min(initial=0)
            if gain >= -clear_gain(request):
                work = answer.work
                answer = _judged_answer(self, judge, request, partial(price, self), True)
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
    shelf: Shelf,
    costs: Floats,
    rooms: Floats,
    kinds: Integers | None = None,
) -> tuple[Indices, Floats] | None:
    """The numbers of the listed columns that the hooks leave, and their true costs.

    `rooms` is how far each is within its gap. Of those of one kind, which the master cannot tell
    apart, only the best stays. None if time runs out.
    """
    judge.sign = sign = -1.0 if request.maximize else 1.0
    own, merits = sign * costs, np.full(len(costs), math.inf)
    rooms = rooms + CANCELLATION_TOLERANCE * np.abs(rooms) + rounding_error(request)

    def ask(numbers: Any) -> None:
        for start in range(0, len(numbers), LAST_BATCH):
            if not request.deadline.expired:
                some = numbers[start : start + LAST_BATCH].astype(np.int32)
                amounts = judge.charges(shelf, some)
                is_out = (amounts > 0) & (amounts > rooms[some]) & (request.cost_weight > 0)
                merits[some] = np.where(is_out, math.inf, own[some] + amounts)

    ask(kept := np.arange(len(costs)) if kinds is None else _least_of_each(kinds, own))
    if kinds is not None:
        # The others of a kind only matter if the hooks have spoilt its cheapest.
        is_rival = own < merits[kept][np.searchsorted(kinds[kept], kinds)]
        is_rival[kept] = False
        ask(np.flatnonzero(is_rival))
        kept = np.sort(_least_of_each(kinds, merits))
    kept = kept[merits[kept] < math.inf].astype(np.int32)
    return None if request.deadline.expired else (kept, sign * merits[kept] + 0.0)


def _least_of_each(kinds: Integers, merits: Floats) -> Any:
    """The number of the best of each kind, by rising kind."""
    order = np.lexsort((merits, kinds))
    return order[np.unique(kinds[order], return_index=True)[1]]


def _judged_answer(
    pricer: JudgedPricer,
    judge: Judge,
    request: PricingRequest,
    price: OwnPrice,
    needs_bounds: bool = False,
) -> Priced:
    """The accepted columns under the pricer's own bounds, both bettered where that is needed."""
    given = (pricer._price_with_bounds if needs_bounds else price)(request)
    own = list(given.columns)
    columns, work = judge.judged(own), given.work + VERDICT_WORK * len(own)
    if any(isinstance(each, Without) for each in request.domain.filters):
        columns = list(filter(request.domain.allows, columns))
    if len(columns) == len(own) and all(map(operator.is_, columns, own)):
        return Priced(columns, given.bounds, work)
    count, error = len(request.block_duals), rounding_error(request)
    best, bounds = _least_by_block(columns, request), _least_by_block(own, request)
    if given.bounds is not None:
        bounds = judge.sign * np.broadcast_to(np.asarray(given.bounds, float), count)
    is_open = request.domain.block_upper > 0
    searches = [
        NextBest(judge, request, block, float(bounds[block]), float(best[block]))
        for block in np.flatnonzero(is_open & (bounds < best - error)).tolist()
    ]
    has_enough = best.min() < -max(error, clear_gain(request))
    work += try_bans([each for each in searches if not each.is_done], own, price)
    if given.bounds is not None and not request.quick:
        _seek_all(pricer, searches, has_enough)
    for search in searches:
        bounds[search.block], work = search.bound, work + search.work
        columns += search.columns()
    known = None if given.bounds is None else judge.sign * bounds
    return Priced(list(dict.fromkeys(columns)), known, work)


def _seek_all(pricer: JudgedPricer, searches: Sequence[NextBest], has_enough: bool) -> None:
    """Search briefly in every block, and thoroughly until one has a column to go on with."""
    for is_thorough in (False, True) if len(searches) > 1 else (True,):
        for search in searches:
            if is_thorough and (has_enough or any(each.is_fruitful for each in searches)):
                return
            if not search.is_done:
                search.is_thorough = is_thorough
                pricer._seek(search)
    for search in searches:
        if not search.is_done and not any(each.is_fruitful for each in searches):
            search.judge.shortfall = (
                f"`accepts` and `surcharge` of pricer {pricer.name} leave no proof, since "
                f"{search.obstacle}; state more of the rule in the pricer's own data"
            )
            return


def _least_by_block(columns: Sequence[Column], request: PricingRequest) -> Floats:
    least, blocks = np.zeros(len(request.block_duals)), [each.block for each in columns]
    np.minimum.at(least, np.array(blocks, int), reduced_costs(columns, request))
    return least
