"""The passes over a list of columns, against plain Python."""

import numpy as np
import pytest

import bpframe as bp
from bpframe.masters.enumeration._scan import Scanner
from bpframe.masters.enumeration.rank_one import cut_arrays

ROWS, BLOCKS = 12, 3


@pytest.mark.parametrize("cut_count", [0, 1, 20])
def test_entries_and_counts_are_those_of_each_column(cut_count):
    random = np.random.default_rng(cut_count)
    sets = [random.permutation(ROWS)[:size].tolist() for size in range(ROWS + 1)]
    columns = [bp.Column(0, rows, block=len(rows) % BLOCKS) for rows in sets]
    cuts = [
        bp.RankOneCut(tuple(random.permutation(ROWS)[:4].tolist()), (1, 2, 1, 1), 3 + number % 2)
        for number in range(cut_count)
    ]
    scanner = Scanner(bp.ColumnTable.of(columns), ROWS, BLOCKS)
    scanner.set_cuts(*cut_arrays(cuts, ROWS))
    numbers = random.permutation(len(columns)).astype(np.int32)
    picked, marks = [columns[each] for each in numbers], random.random((BLOCKS, ROWS)) < 0.5
    assert scanner.cut_entries(numbers).tolist() == [
        [cut.coefficient(each) for cut in cuts] for each in picked
    ]
    assert scanner.count_marked(numbers, marks).tolist() == [
        marks[each.block, each.rows].sum() for each in picked
    ]
    assert scanner.count_marked(numbers, marks[1]).tolist() == [
        marks[1, each.rows].sum() for each in picked
    ]
