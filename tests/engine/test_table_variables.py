"""Original variables in a `ColumnTable`."""

import pytest

import bpframe as bp


def test_a_key_counts_as_often_as_it_is_listed():
    table = bp.ColumnTable(
        [0, 3, 4], [1, 0, 1, 2], 0, 5, variables=[[1, 4], [0, 6], [1, 4], [2, 2]]
    )
    first = bp.Column(5, [0, 1, 1], variables={(1, 4): 2, (0, 6): 1})
    assert list(table) == [first, bp.Column(5, [2], variables={(2, 2): 1})]
    assert (table.rows.tolist(), table.coefficients.tolist()) == ([0, 1, 2], [1, 2, 1])


def test_the_default_rules_branch_on_them():
    """Pairs on a cycle of five rows cost 2, and so does a row alone, which has no variable."""
    rows = [row for first in range(5) for row in (first, (first + 1) % 5)] + [*range(5)]
    keys = {"variables": range(5), "variable_starts": [*range(6), *[5] * 5]}
    table = bp.ColumnTable([*range(0, 10, 2), *range(10, 16)], rows, 0, 2, **keys)
    price = bp.pricer(enforces=[bp.VariableSum])(lambda request: table)
    result = bp.solve(bp.Problem([bp.Row.equal(1)] * 5, price, heuristics=[]))
    assert (result.status, result.objective, result.statistics.root_bound) == (
        "optimal",
        6,
        pytest.approx(5),
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"variables": [1]}, "a key for each of rows"),
        ({"variables": [0.5, 1]}, "whole numbers"),
        ({"variables": [[0], [1, 2]]}, "equally long"),
        ({"variable_starts": [0, 0]}, "whole numbers"),
        ({"variables": [1], "variable_starts": [0, 2]}, "from 0 to the number of variables"),
        ({"variables": [1], "variable_starts": [0, 1, 1]}, "must have 2 entries"),
    ],
)
def test_wrong_keys_are_refused(keys, words):
    with pytest.raises(bp.InputError, match=words):
        bp.ColumnTable([0, 2], [0, 1], 0, 1, **keys)
