import functools
import itertools
import math
import os

import numpy as np
import pytest
from support.files import DATA, saved
from support.public import INSTANCES, needs_public_files

import bpframe
from bpframe.problems import cutting
from bpframe.problems.cutting import CuttingInstance, CuttingSolution, Pattern

SEEDS = range(int(os.environ.get("BPFRAME_RULE_SEEDS", "16")))


def enumerated_optimum(lengths, quantities, bars, costs, supplies, kerf, trim):
    """In whole numbers, by trying every pattern for the next bar."""

    @functools.cache
    def least(wanted, left):
        if not any(wanted):
            return 0
        options = [math.inf]
        for copies in itertools.product(*(range(each + 1) for each in wanted)):
            used = np.dot(copies, lengths) + (sum(copies) - 1) * kerf + trim
            for stock, bar in enumerate(bars):
                if any(copies) and left[stock] and used <= bar:
                    rest = tuple(n - (index == stock) for index, n in enumerate(left))
                    options.append(costs[stock] + least(tuple(np.subtract(wanted, copies)), rest))
        return min(options)

    return least(tuple(quantities), tuple(supplies))


@pytest.mark.parametrize("seed", SEEDS)
def test_small_cut_lists_agree_with_enumeration(seed, tmp_path):
    random, stocks = np.random.default_rng(seed), 1 + seed % 3
    lengths, quantities = random.choice([7, 12, 19, 25, 33], 3), random.integers([1, 0, 0], 4)
    bars, costs = random.integers(25, 70, stocks), random.integers(0, 12, stocks)
    supplies = np.where(random.random(stocks) < 0.4, np.inf, random.integers(0, 4, stocks))
    kerf, trim = random.integers(0, 3, 2)
    optimum = enumerated_optimum(lengths, quantities, bars, costs, supplies, kerf, trim)
    instance = CuttingInstance(
        lengths / 10, quantities, bars / 10,
        stock_costs=costs, supplies=supplies, kerf=kerf / 10, trim=trim / 10,
    )  # fmt: skip
    instance.write(tmp_path / "instance.json")
    assert cutting.read(tmp_path / "instance.json") == instance
    start = None
    for method in "auto", "lp", "mip", "branch-and-cut":
        result = bpframe.solve(instance, method=method, start=start if seed % 2 else None)
        assert result.status == ("optimal" if optimum < math.inf else "infeasible")
        if optimum == math.inf:
            assert result.reason
            continue
        assert result.objective == optimum
        made, start = np.zeros(3), result.solution
        for pattern in start.patterns:
            for piece, copies in pattern.pieces:
                made[piece] += pattern.count * copies
        assert made.tolist() == quantities.tolist()
        for name in "plan.json", "plan.csv":
            instance.write_solution(start, tmp_path / name)
            assert instance.read_solution(tmp_path / name) == start


def test_the_last_piece_needs_no_kerf():
    def bars(length, **losses):
        return bpframe.solve(CuttingInstance([33.1], [3], [length], **losses)).objective

    assert (bars(99.9, kerf=0.3), bars(99.8, kerf=0.3), bars(99.9, kerf=0.3, trim=0.1)) == (1, 2, 2)


def test_millions_of_pieces_are_held_as_counts():
    result = bpframe.solve(CuttingInstance([30, 40, 30], [3 * 10**6, 2 * 10**6, 10**6], [100]))
    assert (result.status, result.objective) == ("optimal", 2 * 10**6)
    assert len(result.solution.patterns) < 10


def test_nothing_wanted_needs_no_bar():
    instance = CuttingInstance([3], [0], [10])
    result = bpframe.solve(instance)
    assert (result.objective, result.solution.patterns) == (0, ())
    assert "bars" in instance.describe(result.solution)


@pytest.mark.parametrize(
    ("patterns", "reason"),
    [
        ([(0, 1, {0: 3})], "pattern 1 is too long for stock 0"),
        ([(0, 1, {0: 2})], "piece 0 of length 4 is cut 2 of 3 times"),
        ([(0, 3, {0: 1})], "has 2 bars, not 3"),
        ([(0, 2, {1: 2})], "unknown stock or piece"),
        ([(0, 1.5, {0: 2})], "whole numbers"),
    ],
)
def test_a_wrong_plan_is_told_why(patterns, reason):
    with pytest.raises(bpframe.InvalidSolutionError, match=reason):
        CuttingInstance([4], [3], [12], supplies=[2], kerf=1).evaluate(
            CuttingSolution(Pattern(*each) for each in patterns)
        )


def test_too_little_stock_is_named():
    assert "piece 0 of length 9" in bpframe.solve(CuttingInstance([9], [1], [10], trim=2)).reason
    assert (
        "1 more of 10 would do" in bpframe.solve(CuttingInstance([6], [3], [10], supplies=2)).reason
    )


def test_a_workshops_list(tmp_path):
    pieces = 'Part,Length,Pcs\nleg,"28 1/2""",4\nleg,"12""",2\n,3 ft,1'
    stock = {"Length (ft)": [8, 12], "Price": ["$4.50", "$7"], "On hand": [2, None]}
    instance = cutting.read(saved(tmp_path, pieces, "a.csv"), stock=stock, kerf=0.125)
    assert instance.piece_names == ("leg 28.5", "leg 12", "36")
    assert (instance.stock_lengths.tolist(), instance.supplies.tolist()) == ([96, 144], [2, np.inf])
    assert bpframe.solve(instance).objective == 9


@pytest.mark.parametrize(
    "text", ["3\n10\n4\n6\n4", "2\n10\n6 1\n4 2", "1\n u3_00\n10 3 2\n4\n4\n6"]
)
def test_the_layouts_of_bpplib(text, tmp_path):
    instance = cutting.read(saved(tmp_path, text))
    assert instance == CuttingInstance([6, 4], [1, 2], [10])
    assert cutting.read(saved(tmp_path, instance.plain_text()), length=14).rooms.tolist() == [14]


def test_the_picture_of_the_sample(tmp_path):
    instance = cutting.read(DATA / "pieces.csv", stock=DATA / "stock.csv", kerf=3)
    solution = bpframe.solve(instance, node_limit=1).solution
    labels = instance.plot(solution, tmp_path / "plan.svg").axes[0].get_yticklabels()
    assert [int(each.get_text().split()[0]) for each in labels] == [
        p.count for p in solution.patterns
    ]


@needs_public_files
def test_published_optima():
    for file, number, optimum in (
        ("bpplib/falkenauer_u/Falkenauer_u120_05.txt", None, 48),
        ("orlib/binpack1.txt", 8, 49),
    ):
        instance = cutting.read(INSTANCES / "bpp" / file, instance=number)
        assert bpframe.solve(instance).objective == optimum
