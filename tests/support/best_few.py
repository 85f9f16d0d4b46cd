"""The objectives of the best few solutions, by dynamic programming over every listed column."""

import itertools
import math

from support.every_column import Plain


def best_objectives(problem, columns, count):
    """Solutions differ in their columns that are not empty, or in a variable, which has one row."""
    sign, blocks = -1 if problem.maximize else 1, range(len(problem.blocks))
    # Levels that cost the same in all make one column.
    listed = {
        (round(e.cost, 9), e.block, frozenset(e.entries.items()), _order(e)): e for e in columns
    }
    allowed = [e for e in listed.values() if _is_allowed(problem, e)]
    empty = {e.block: sign * e.cost for e in allowed if not e.entries}
    limits = [(each, math.inf) for each in allowed if each.entries]
    limits += [(Plain(each.cost, None, each.rows), each.upper) for each in problem.variables]
    is_counted = [bool(problem.block_sums) or e.lower or e.upper < math.inf for e in problem.blocks]
    states = {((0,) * len(problem.rows), (0,) * len(blocks)): [0.0]}
    for index, row in enumerate(problem.rows):
        for column, most in (each for each in limits if min(each[0].entries) == index):
            layer = states
            for _ in range(int(min(most, row.upper, max(row.lower, 0) + count))):
                layer = _with_one_more(problem, layer, column, sign, is_counted, count)
                for state, costs in layer.items():
                    states[state] = sorted(states.get(state, []) + costs)[:count]
        states, before = {}, states
        for (totals, uses), costs in before.items():
            if totals[index] >= row.lower:
                state = (*totals[:index], 0, *totals[index + 1 :]), uses
                states[state] = sorted(states.get(state, []) + costs)[:count]
    merits = [
        cost + rest
        for (_, uses), costs in states.items()
        if (rest := _cheapest_empties(problem, uses, empty)) < math.inf
        for cost in costs
    ]
    return [sign * each for each in sorted(merits)[:count]]


def _order(column):
    is_path = isinstance(column.detail, tuple | list) and len(column.detail) > len(column.entries)
    return tuple(column.detail) if is_path else None


def _is_allowed(problem, column):
    return problem.allowed is None or problem.allowed[column.block, list(column.entries)].all()


def _with_one_more(problem, states, column, sign, is_counted, count):
    after = {}
    for (totals, uses), costs in states.items():
        totals, uses = list(totals), list(uses)
        if column.block is not None and is_counted[column.block]:
            uses[column.block] += 1
            if uses[column.block] > problem.blocks[column.block].upper:
                continue
        for index, entry in column.entries.items():
            row = problem.rows[index]
            totals[index] += entry
            if totals[index] > row.upper:
                break
            if row.upper == math.inf:
                totals[index] = min(totals[index], row.lower)
        else:
            state, added = (tuple(totals), tuple(uses)), [e + sign * column.cost for e in costs]
            after[state] = sorted(after.get(state, []) + added)[:count]
    return after


def _cheapest_empties(problem, uses, empty):
    options = [
        [
            (use + more, more * empty.get(index, 0))
            for more in range(1 + (index in empty) * max(block.lower, 1))
            if block.lower <= use + more <= block.upper
        ]
        for index, (block, use) in enumerate(zip(problem.blocks, uses, strict=True))
    ]
    if not problem.block_sums:
        return sum(min((cost for _, cost in each), default=math.inf) for each in options)
    costs = (
        sum(cost for _, cost in choice)
        for choice in itertools.product(*options)
        if all(
            each.lower <= each.dense(len(uses)) @ [use for use, _ in choice] <= each.upper
            for each in problem.block_sums
        )
    )
    return min(costs, default=math.inf)
