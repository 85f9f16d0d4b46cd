"""Checkpoints of release 0.1 open, where the model now gets another form than it did then.

The block files list the constraints backwards.
"""

from pathlib import Path

import pytest
from support.listed import assert_solved

import bpframe as bp

FOLDER = Path(__file__).parent / "released"


def stored(name):
    problem = bp.decompose(FOLDER / f"{name}.lp", dec=FOLDER / f"{name}.dec")
    return problem, FOLDER / f"{name}.checkpoint"


@pytest.mark.parametrize(("name", "bound"), [("twins", 5), ("triangular", 23), ("open", -17)])
def test_the_open_nodes_and_the_bound_are_taken_over(name, bound):
    (problem, path), reports = stored(name), []
    assert bp.solve(problem, resume=path, node_limit=0, callback=reports.append).bound == bound
    assert reports[-1].open_nodes == 2


@pytest.mark.parametrize(("name", "optimum"), [("twins", 5), ("triangular", 24)])
def test_the_search_migrates_and_ends(name, optimum, tmp_path):
    problem, path = stored(name)
    bp.solve(problem, resume=path, node_limit=0, checkpoint=tmp_path / "search")
    assert_solved(bp.solve(stored(name)[0], resume=tmp_path / "search"), optimum)


def test_a_row_that_the_user_has_changed_since_is_not_ignored():
    problem, path = stored("twins")
    problem.rows = (bp.Row.equal(7), *problem.rows[1:])
    with pytest.raises(bp.InputError, match="another instance"):
        bp.solve(problem, resume=path)
