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
        ([9e15] * 300, "the sum of the weights would overflow"),
    ],
)
def test_overflow_is_refused(weights, message):
    with pytest.raises(InputError, match=message):
        scale_weights(np.array(weights, dtype=float), np.ones(1))


@given(
    st.lists(st.floats(1e-3, 1e3), min_size=1, max_size=6),
    st.lists(st.integers(1, 1000), min_size=6, max_size=6),
    st.sampled_from([1e-200, 1e-6, 1, 1e6 / 3]),
    st.booleans(),
)
def test_any_load_equals_its_own_sum_and_exceeds_a_little_less(values, counts, unit, strict):
    weights, copies = np.array(values) * unit * math.pi, np.array(counts[: len(values)])
    total = sum(Fraction(weight) * n for weight, n in zip(weights, copies.tolist(), strict=True))
    capacities = float(total) * np.array([1 - 1e-9, 1, 1 + 1e-9])
    scaled, limits = scale_weights(weights, capacities, round_up=strict, copies=copies)
    fits = scaled @ copies < limits if strict else scaled @ copies <= limits
    assert fits.tolist() == [False, not strict, True]


def test_thirds_become_small_whole_numbers():
    scaled, limits = scale_weights(np.array([1000 / 3, 666.666666666667, 250]), np.array([2000.0]))
    assert (scaled.tolist(), limits.tolist()) == ([4, 8, 3], [24])


@pytest.mark.parametrize("odd", [0.1 + 0.2 - 0.3, 5e-324, 1e30])
def test_a_residue_or_a_vast_weight_leaves_the_others_their_digits(odd):
    capacities = np.array([math.pi + math.e, math.pi + math.e - 1e-11])
    scaled, limits = scale_weights(np.array([math.pi, math.e, odd]), capacities)
    assert limits[1] < scaled[:2].sum() <= limits[0]
    assert (scaled.sum() <= limits[0]) == (odd < 1)


def test_long_decimals_in_units_too_far_apart_are_refused():
    weights = np.array([[math.pi * 1e-6], [math.e * 1e6]])
    with pytest.raises(InputError, match="too many decimals for a range from a capacity of 1e-05"):
        scale_weights(weights, np.array([1e-5, 1e7]))


def test_a_capacity_keeps_room_for_all_copies():
    scaled, (limit,) = scale_weights(np.array([2.0**50]), np.array([2.0**56]), copies=100)
    assert limit // scaled[0] == 64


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
