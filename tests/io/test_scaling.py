import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bpframe.model.errors import InputError
from bpframe.model.scaling import cost_step, scale_weights


@given(
    st.lists(st.integers(0, 10**9), min_size=1, max_size=6),
    st.integers(-2, 2),
    st.integers(0, 8),
    st.booleans(),
)
def test_scaled_weights_fit_exactly_when_the_decimals_do(units, offset, decimals, strict):
    room = max(10 * sum(units) + offset, 0)
    weights = np.array([float(Fraction(each, 10**decimals)) for each in units])
    capacity = np.array([float(Fraction(room, 10 ** (decimals + 1)))])
    scaled, (limit,) = scale_weights(weights, capacity, round_up=strict)
    if strict:
        assert (scaled.sum() < limit) == (10 * sum(units) < room)
    else:
        assert (scaled.sum() <= limit) == (10 * sum(units) <= room)


def test_the_last_bits_of_arithmetic_are_not_data():
    scaled, limits = scale_weights(np.array([0.1 * 3, 0.6]), np.array([0.3 * 3]))
    assert (scaled.tolist(), limits.tolist()) == ([3, 6], [9])


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1e9, 1e-9], r"weights\[1\] = 1e-09 has too many decimals"),
        ([1, 1e300], r"weights\[1\] = 1e\+300 is too large"),
        ([2**53 + 1], "too large"),
        ([1, 5e-324], "too many decimals"),
        ([5e-324], "too many decimals"),
        ([9e15] * 300, "the sum of the weights would overflow"),
    ],
)
def test_overflow_is_refused(weights, message):
    with pytest.raises(InputError, match=message):
        scale_weights(np.array(weights, dtype=float), np.ones(1))


def test_a_vast_capacity_still_holds_everything():
    scaled, limits = scale_weights(np.full(100, 9e15), np.array([1e300]))
    assert scaled.sum() < limits[0] <= 2**62


@given(
    st.lists(st.integers(-(10**5), 10**5), min_size=1, max_size=8).filter(any),
    st.sampled_from([1, 0.1, 0.25, 1e-6, 1e6, 0.07 * 1e6, 0.03 * 1e-6, 1 / 3, math.pi]),
)
def test_the_step_is_the_greatest_common_divisor(multiples, unit):
    step = cost_step(np.array(multiples) * unit, [np.inf, np.nan])
    assert step == pytest.approx(math.gcd(*multiples) * unit, rel=1e-14, abs=0)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_a_step_is_never_wrong(costs):
    if step := cost_step(costs):
        for cost in costs:
            ratio = Fraction(cost) / Fraction(step)
            assert abs(ratio - round(ratio)) <= abs(ratio) / 10**14


def test_one_odd_cost_among_many_counts():
    costs = np.full(50_000, 10.0)
    costs[12_346] = 10.5
    assert cost_step(costs) == 0.5
    costs[12_346] = math.sqrt(2)
    assert cost_step(costs) == 0
