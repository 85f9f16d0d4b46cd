"""The penalized and the ordered open-end knapsack against enumeration."""

import itertools
import math

import numpy as np
import pytest

from bpframe.model.errors import InputError
from bpframe.pricers import generate_pkp, solve_ooekp, solve_pkp
from bpframe.pricers.leaders.generator import PENALTY_CLASSES, PROFIT_CLASSES


def random_case(random):
    count = random.integers(0, 9)
    numbers = random.integers(-2, 7, (2, count)) + random.integers(2) * random.random((2, count))
    weights = random.integers(0, 9, count)
    decisions = {
        name: np.flatnonzero(random.random(count) < random.choice([0, 0.2]))
        for name in ("forced", "forbidden", "not_leading")
    }
    return *numbers, weights, random.integers(0, 25), decisions


def assert_matches(results, count, judge, forced, forbidden, not_leading):
    """`judge` gives a selection's leader and value."""
    values = {} if len(forced) else {(): 0.0}
    by_leader = np.full(count, -np.inf)
    for size in range(1, count + 1):
        for items in itertools.combinations(sorted(set(range(count)) - set(forbidden)), size):
            if set(forced) <= set(items):
                leader, value = judge(list(items))
                if leader not in not_leading:
                    values[items], by_leader[leader] = value, max(by_leader[leader], value)
    optimum = max(values.values(), default=-math.inf)
    for result in results:
        assert result.proven
        assert result.value == result.bound == pytest.approx(optimum)
        assert values.get(tuple(result.items), -math.inf) == pytest.approx(optimum)
        assert result.leader == (judge(result.items.tolist())[0] if len(result.items) else None)
        assert (result.leader_bounds >= by_leader - 1e-9).all()
    np.testing.assert_allclose(results[0].leader_bounds, by_leader, atol=1e-9)


def test_pkp_matches_enumeration():
    random = np.random.default_rng(0)
    for _ in range(1500):
        profits, penalties, weights, capacity, decisions = random_case(random)

        def judge(items, p=profits, w=weights, penalties=penalties, capacity=capacity):
            value = p[items].sum() - penalties[items].max()
            fits = w[items].sum() <= capacity
            return items[penalties[items].argmax()], value if fits else -math.inf

        results = [
            solve_pkp(profits, weights, penalties, capacity, method=method, **decisions)
            for method in ("sweep", "search")
        ]
        assert_matches(results, len(weights), judge, **decisions)


def test_ooekp_matches_enumeration():
    random = np.random.default_rng(1)
    for _ in range(1500):
        profits, last, weights, capacity, decisions = random_case(random)

        def judge(items, p=profits, w=weights, last=last, capacity=capacity):
            value = p[items[:-1]].sum() + last[items[-1]]
            return items[-1], value if w[items[:-1]].sum() < capacity else -math.inf

        results = [
            solve_ooekp(profits, weights, capacity, last_profits=last, method=method, **decisions)
            for method in ("sweep", "search")
        ]
        assert_matches(results, len(weights), judge, **decisions)


@pytest.mark.parametrize("profits", PROFIT_CLASSES)
def test_search_and_sweep_agree_on_every_class(profits):
    for seed, (penalties, weights) in enumerate(
        itertools.product(PENALTY_CLASSES, ("uniform", "no-small"))
    ):
        data = generate_pkp(300, weights=weights, penalties=penalties, profits=profits, seed=seed)
        search, sweep = (solve_pkp(*data, method=method) for method in ("search", "sweep"))
        items = search.items
        assert (
            search.value == sweep.value == data.profits[items].sum() - data.penalties[items].max()
        )
        assert data.weights[items].sum() <= data.capacity
        assert (search.leader_bounds >= sweep.leader_bounds).all()


def test_a_stopped_search_brackets_the_optimum():
    data = generate_pkp(2000, penalties="strong", profits="almost-strong", largest=10**4)
    stopped = solve_pkp(*data, time_limit=0)
    assert not stopped.proven
    assert stopped.value <= solve_pkp(*data).value <= stopped.bound


def test_the_generator_is_seeded():
    first, again, other = (generate_pkp(20, seed=seed) for seed in (1, 1, 2))
    assert (first.profits == again.profits).all()
    assert (first.profits != other.profits).any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve_pkp([1], [1], [1, 2], 1), "penalties"),
        (lambda: solve_pkp([1], [1], [1], 1, forced=[1]), "no item"),
        (lambda: solve_pkp([1, 1], [1e12, 1e12], [1, 1], 3e12, method="sweep"), "memory"),
        (lambda: solve_ooekp([1], [1], 1, method="fast"), "method"),
        (lambda: generate_pkp(5, profits="perimeter"), "profits must be one of"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
