"""HiGHS answers a bad option with a status only, which is easy to overlook."""

import highspy
import numpy as np
import pytest

import bpframe as bp
from bpframe.masters.solvers.highs import HighsLp
from bpframe.masters.solvers.interface import LpStatus, SparseLines
from bpframe.model._deadline import Deadline


@pytest.mark.parametrize(
    ("option", "value"),
    [("no_such_option", 1), ("small_matrix_value", 1e-20), ("presolve", "perhaps")],
)
def test_a_refused_option_is_an_error_that_names_it(option, value):
    with pytest.raises(bp.PluginError, match=f"HiGHS .* refuses the option {option} = "):
        HighsLp({option: value})


@pytest.mark.parametrize("barrier", [False, True])
def test_highs_takes_every_option_of_a_cold_start(barrier):
    lp, none = HighsLp(), np.zeros(0, np.int32)
    lp.add_rows(
        np.array([3.0]),
        np.array([highspy.kHighsInf]),
        SparseLines(np.zeros(1, np.int32), none, np.zeros(0)),
    )
    entry = SparseLines(np.zeros(1, np.int32), np.zeros(1, np.int32), np.array([2.0]))
    lp.add_columns(np.array([4.0]), np.zeros(1), np.array([9.0]), entry)
    assert lp.solve_cold(Deadline(None), barrier) is LpStatus.OPTIMAL
    assert lp.solution().value == pytest.approx(6)
