"""Column generation without a tree, and the answers that a pricer may give."""

import highspy
import numpy as np
import pytest
from support.listed import ListPricer, assert_solved

import bpframe as bp

PAIRS = [bp.Column(2, [row, (row + 1) % 5]) for row in range(5)]
SINGLES = [bp.Column(3, [row]) for row in range(5)]
ROWS = [bp.Row.equal(1)] * 5


def test_the_status_tells_how_generation_ended():
    generation = bp.ColumnGeneration(bp.Problem(ROWS, ListPricer(PAIRS)))
    assert generation.status is None
    generation.solve(time_limit=0)
    assert generation.status == "time_limit"
    assert generation.solve().value == pytest.approx(5)
    assert generation.status == "optimal"
    generation.add_decisions([bp.Apart(0, 1)])
    generation.solve()
    assert generation.status == "infeasible"
    guessing = bp.ColumnGeneration(bp.Problem(ROWS, bp.pricer(exact=False)(lambda _: PAIRS)))
    guessing.solve()
    assert guessing.status == "unproven"


def test_added_columns_may_beat_the_bound_so_far():
    generation = bp.ColumnGeneration(bp.Problem(ROWS, ListPricer([])))
    generation.solve()
    assert generation.status == "infeasible"
    generation.add_columns(SINGLES)
    assert generation.solve().value == pytest.approx(15)
    assert generation.status == "optimal"


def test_an_integer_solution_comes_from_the_columns_so_far():
    generation = bp.ColumnGeneration(bp.Problem(ROWS, ListPricer(PAIRS), columns=SINGLES))
    generation.solve()
    result = generation.integer_solution()
    assert (result.status, result.objective) == ("unproven", 7)
    assert result.bound == pytest.approx(5)
    generation.add_decisions([bp.Apart(0, 1)])
    generation.solve()
    assert_solved(generation.integer_solution(), 7)


def test_a_pricer_may_answer_with_arrays():
    rows = [row for column in PAIRS for row in column.rows[::-1]] + list(range(5)) + [0, 0]
    starts = [*range(0, 10, 2), *range(10, 16), 17]
    table = bp.ColumnTable(starts, rows, 0, [2] * 5 + [3] * 5 + [9])
    assert list(table) == [*PAIRS, *SINGLES, bp.Column(9, {0: 2})]
    weighted = bp.ColumnTable([0, 2], [1, 0], 0, 4, coefficients=[0.5, 2])
    assert list(weighted) == [bp.Column(4, {0: 2, 1: 0.5})]
    problem = bp.Problem(ROWS, lambda request: table)
    assert bp.ColumnGeneration(problem, check=True).solve().value == pytest.approx(5)
    with pytest.raises(bp.PluginError, match="names row 4 of 3"):
        bp.solve(bp.Problem(ROWS[:3], lambda request: table.take(np.array([3]))))


@pytest.mark.parametrize(
    "arrays",
    [
        ([0, 3], [0, 1], 0, 1),
        ([0, 2, 1, 2], [0, 1], 0, 1),
        ([0, 2], [0, -1], 0, 1),
        ([0, 2], [0.5, 1], 0, 1),
        ([0, 2], [0, 1], [0, 0], 1),
        ([0, 2], [0, 1], 0, np.nan),
        ([], [], 0, 1),
    ],
)
def test_arrays_that_are_no_columns_are_refused(arrays):
    with pytest.raises(bp.InputError):
        bp.ColumnTable(*arrays)


def test_a_users_own_highs_may_take_any_number_of_threads():
    def run_with(threads):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", threads)
        highs.addVar(0, 1)
        return highs.run()

    problem = bp.Problem(ROWS, ListPricer(PAIRS))
    highspy.Highs.resetGlobalScheduler(True)
    try:
        for _ in range(2):
            assert bp.ColumnGeneration(problem, lp_solver="highs").solve().value == pytest.approx(5)
            assert run_with(4) == highspy.HighsStatus.kOk
    finally:
        highspy.Highs.resetGlobalScheduler(True)
