"""The dense simplex against HiGHS, through random sequences of changes."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bpframe.masters.solvers.choice import new_lp_solver
from bpframe.masters.solvers.interface import LpStatus, SparseLines
from bpframe.model._deadline import Deadline


def lines_of(matrix):
    lines, indices = matrix.nonzero()
    starts = lines.searchsorted(np.arange(len(matrix) + 1))
    return SparseLines(starts.astype(np.int32), indices.astype(np.int32), matrix[lines, indices])


class Mirror:
    """Makes each change to the dense solver, and to arrays from which HiGHS starts afresh."""

    def __init__(self, random):
        self.random, self.dense = random, new_lp_solver("dense")
        self.matrix, self.sides, self.columns = np.zeros((0, 0)), np.zeros((2, 0)), np.zeros((3, 0))

    def entries(self, *shape):
        return self.random.choice([-1, 0, 0, 0, 0.5, 1, 1, 2], shape)

    def new_sides(self, count):
        kinds = [(1, math.inf), (-math.inf, 6), (0, 4), (2, 2), (-math.inf, math.inf), (-3, 9)]
        return np.array(kinds)[self.random.integers(6, size=count)].T

    def new_columns(self, count):
        kinds = [(0, math.inf), (0, 0), (0, 1), (-2, 3), (-math.inf, 2), (1, 1), (0, 5)]
        lower, upper = np.array(kinds)[self.random.integers(7, size=count)].T
        costs = self.random.integers(-1, 6, count) * np.where(lower == -math.inf, -1, 1)
        return np.array([costs, lower, upper])

    def some(self, count):
        return np.flatnonzero(self.random.random(count) < 0.25).astype(np.int32)

    def change(self, kind):
        dense, (rows, columns) = self.dense, self.matrix.shape
        if kind == 0:
            sides, entries = self.new_sides(3), self.entries(3, columns)
            dense.add_rows(*sides, lines_of(entries))
            self.sides, self.matrix = (
                np.hstack([self.sides, sides]),
                np.vstack([self.matrix, entries]),
            )
        elif kind == 1:
            new, entries = self.new_columns(12), self.entries(rows, 12)
            dense.add_columns(*new, lines_of(entries.T))
            self.columns, self.matrix = (
                np.hstack([self.columns, new]),
                np.hstack([self.matrix, entries]),
            )
        elif kind == 2:
            dense.delete_rows(gone := self.some(rows))
            self.sides, self.matrix = (
                np.delete(self.sides, gone, 1),
                np.delete(self.matrix, gone, 0),
            )
        elif kind == 3:
            dense.delete_columns(gone := self.some(columns))
            self.columns, self.matrix = (
                np.delete(self.columns, gone, 1),
                np.delete(self.matrix, gone, 1),
            )
        elif kind == 4:
            chosen = self.some(rows)
            self.sides[:, chosen] = self.new_sides(len(chosen))
            dense.set_row_limits(chosen, *self.sides[:, chosen])
        else:
            chosen = self.some(columns)
            self.columns[:, chosen] = self.new_columns(len(chosen))
            dense.set_costs(chosen, self.columns[0, chosen])
            dense.set_bounds(chosen, *self.columns[1:, chosen])

    def compare(self):
        highs = new_lp_solver("highs")
        highs.add_rows(*self.sides, SparseLines.empty(len(self.matrix)))
        highs.add_columns(*self.columns, lines_of(self.matrix.T))
        status, expected = self.dense.solve(Deadline(), True), highs.solve(Deadline(), False)
        assert status == expected or (
            expected is LpStatus.FAILED and status is not LpStatus.OPTIMAL
        )
        if status is LpStatus.OPTIMAL:
            found = self.dense.solution()
            assert found.value == pytest.approx(highs.solution().value, abs=1e-7)
            values = np.append(self.matrix @ found.primal, found.primal)
            prices = np.append(found.duals, self.columns[0] - found.duals @ self.matrix)
            lower, upper = np.hstack([self.sides, self.columns[1:]])
            assert ((lower - 1e-7 <= values) & (values <= upper + 1e-7)).all()
            assert np.allclose(values[prices > 1e-7], lower[prices > 1e-7])
            assert np.allclose(values[prices < -1e-7], upper[prices < -1e-7])


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_it_agrees_with_highs_after_any_changes(seed):
    mirror = Mirror(np.random.default_rng(seed))
    mirror.change(0)
    mirror.change(1)
    for kind in mirror.random.choice([0, 0, 1, 1, 2, 3, 4, 5], 30):
        mirror.change(kind)
        if mirror.random.random() < 0.7:
            mirror.compare()


def test_a_column_without_bounds_is_left_to_another_solver():
    dense, one = new_lp_solver("dense"), np.ones(1)
    dense.add_rows(one, one, SparseLines.empty(1))
    dense.add_columns(one, -math.inf * one, math.inf * one, lines_of(np.ones((1, 1))))
    assert dense.solve(Deadline(), True) is LpStatus.FAILED


@pytest.mark.parametrize("seed", range(10))
def test_a_trial_rises_to_the_optimum_and_leaves_no_trace(seed):
    random = np.random.default_rng(seed)
    matrix, costs = np.c_[np.eye(12), random.random((12, 60)) < 0.3], random.uniform(1, 9, 72)
    dense, highs = solvers = [new_lp_solver(name) for name in ("dense", "highs")]
    for solver in solvers:
        solver.add_rows(np.ones(12), np.ones(12), SparseLines.empty(12))
        solver.add_columns(costs, np.zeros(72), np.full(72, math.inf), lines_of(matrix.T))
    dense.solve(Deadline(), False)
    before = dense.solution()
    barred = np.flatnonzero((before.primal > 0) & (np.arange(72) >= 12)).astype(np.int32)
    highs.set_bounds(barred, np.zeros(len(barred)), np.zeros(len(barred)))
    highs.solve(Deadline(), False)
    tableau = dense.tableau()
    values = [tableau.value_without(barred, pivots) for pivots in (0, 2, 999)]
    assert values[0] == pytest.approx(before.value)
    assert values[0] - 1e-4 <= values[1] <= values[2] + 1e-4
    assert values[2] == pytest.approx(highs.solution().value, abs=1e-4)
    assert tableau.value_without(np.arange(72, dtype=np.int32), 999) == math.inf
    dense.solve(Deadline(), False)
    assert dense.solution().value == pytest.approx(before.value)
    assert dense.iterations == 0


def test_a_trial_with_a_row_agrees_with_solving_afresh():
    outcomes = set()
    for seed in range(150):
        mirror = Mirror(np.random.default_rng(seed))
        for kind in 1, 0, 1, 0, 1:
            mirror.change(kind)
        if mirror.dense.solve(Deadline(), False) is not LpStatus.OPTIMAL:
            continue
        tableau, entries = mirror.dense.tableau(), mirror.entries(1, 36)
        activity = float(entries[0] @ mirror.dense.solution().primal)
        for above, below in (3, math.inf), (-math.inf, -2), (40, 41), (-1, 1):
            sides = np.array([[activity + above], [activity + below]])
            highs, matrix = new_lp_solver("highs"), np.vstack([mirror.matrix, entries])
            highs.add_rows(*np.hstack([mirror.sides, sides]), SparseLines.empty(7))
            highs.add_columns(*mirror.columns, lines_of(matrix.T))
            is_solved = highs.solve(Deadline(), False) is LpStatus.OPTIMAL
            expected = highs.solution().value if is_solved else math.inf
            value = tableau.value_with_row(entries[0], *sides[:, 0], 999)
            assert value == pytest.approx(expected, abs=1e-3)
            outcomes.add((is_solved, expected > tableau.value + 0.1))
    assert len(outcomes) == 3
