"""Cut lists of several materials."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bpframe import InputError, InvalidSolutionError, explain, solve
from bpframe.problems import cutting
from bpframe.problems.cutting import CuttingInstance, CuttingSolution, Pattern

PIECES = {"length": [40, 40], "material": ["oak", "pine"]}
MATERIALS = st.sampled_from(["oak", "ash"])


def enumerated(pieces, bars):
    """Tries each bar for each piece."""
    best = math.inf
    for chosen in itertools.product(range(len(bars)), repeat=len(pieces)):
        loads = dict.fromkeys(chosen, 0)
        for (length, material), bar in zip(pieces, chosen, strict=True):
            loads[bar] += length if material == bars[bar][1] else math.inf
        if all(load <= bars[bar][0] for bar, load in loads.items()):
            best = min(best, sum(bars[bar][2] for bar in loads))
    return None if best == math.inf else best


@settings(max_examples=40, deadline=None)
@given(
    st.lists(st.tuples(st.integers(2, 6), MATERIALS), min_size=1, max_size=4),
    st.lists(st.tuples(st.integers(5, 12), MATERIALS, st.integers(1, 9)), min_size=2, max_size=3),
)
def test_every_way_of_solving_keeps_materials_apart(pieces, bars):
    (lengths, own), (stock, offered, costs) = zip(*pieces, strict=True), zip(*bars, strict=True)
    instance = CuttingInstance(
        lengths,
        [1] * len(pieces),
        stock,
        stock_costs=costs,
        supplies=2,
        piece_materials=own,
        stock_materials=offered,
    )
    expected = enumerated(pieces, bars * 2)
    assert solve(instance).objective == solve(instance.problem()).objective == expected
    if expected is not None:
        solution = solve(instance, method="mip").solution
        assert instance.evaluate(solution) == expected
        assert instance.joined(instance.split(solution)) == solution
        model = instance.compact_model()
        assert instance.evaluate(model.decode(model.encode(solution))) == expected


@pytest.mark.parametrize(
    ("columns", "bars"),
    [
        ({"Material": ["oak", "pine"]}, 2),
        ({"Material": ["Oak", "oak "]}, 1),
        ({"material type": ["oak", "oak"], "Profile": ["2x4", "2x6"]}, 2),
        ({"Size": ["2x4", "2 \xd7 4"]}, 1),
        ({"width": [3.5, 5.5], "height": [1.5, 1.5]}, 2),
        ({"width": [3.5, 1.5], "thickness": [1.5, 3.5]}, 1),
        ({"Wood species": ["oak", "pine"]}, 2),
        ({"Material No": [1001, 1002]}, 2),
        ({"thickness": ["3/4", "1/2"]}, 2),
        ({"room": ["hall", "kitchen"], "notes": ["oak veneer", "pine knots"]}, 1),
        ({"Dia (mm)": [10, 12]}, 2),
        ({"colour": ["white", ""]}, 2),
    ],
)
def test_what_makes_a_material(columns, bars):
    assert solve(cutting.read({"length": [40, 40]} | columns, length=96)).objective == bars


def test_one_report_for_all_materials(tmp_path):
    stock = {"length": [96, 50, 96], "cost": [5, 4, 1], "Material": ["Oak", "Oak", "Pine"]}
    instance = cutting.read(PIECES, stock=stock)
    solution = solve(instance).solution
    assert (instance.evaluate(solution), instance.table(solution)["material"]) == (
        5,
        ["oak", "pine"],
    )
    assert "material" in instance.describe(solution)
    instance.write_solution(solution, tmp_path / "plan.csv")
    instance.write(tmp_path / "list.json")
    assert cutting.read(tmp_path / "list.json") == instance
    assert instance.read_solution(tmp_path / "plan.csv") == solution
    assert solve(cutting.read(tmp_path / "list.json", length=99)).objective == 2
    with pytest.raises(InvalidSolutionError, match="another material"):
        instance.evaluate(CuttingSolution([Pattern(2, 1, {0: 1, 1: 1})]))


def mixed_list():
    """Three generated lists, and one instance that holds them all."""
    parts = [cutting.generate(14, stocks=3, seed=seed) for seed in range(3)]
    keys = "lengths", "quantities", "stock_lengths", "stock_costs", "supplies"
    return parts, CuttingInstance(
        **{key: np.concatenate([getattr(each, key) for each in parts]) for key in keys},
        piece_materials=np.repeat([*"abc"], 14),
        stock_materials=np.repeat([*"abc"], 3),
    )


def test_each_material_is_solved_on_its_own_under_any_option(tmp_path):
    parts, whole = mixed_list()
    optimum, seen = sum(solve(each).objective for each in parts), []
    result = solve(whole, callback=seen.append, record_tree=True, time_limit=600)
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)
    assert result.plan.uses("a, b, c")
    assert explain(whole).uses("a, b, c")
    assert len({node.number for node in result.statistics.tree}) == len(result.statistics.tree)
    assert all(each.bound is None or each.bound <= optimum for each in seen)
    assert all(whole.evaluate(each.solution) == each.objective for each in seen if each.solution)
    assert solve(whole, check=result.solution).objective == optimum
    stopped = solve(whole, start=result.solution, callback=lambda progress: True)
    assert (stopped.status, stopped.objective) == ("interrupted", optimum)
    assert solve(whole, start=result.solution, time_limit=0).objective == optimum
    rough = solve(whole, node_limit=1)
    assert rough.bound <= optimum <= rough.objective
    small = cutting.read(PIECES, length=96)
    assert solve(small, checkpoint=tmp_path / "a").objective == 2
    assert solve(small, resume=tmp_path / "a").objective == 2


def test_the_material_whose_supply_is_too_small_is_named():
    stock = {"length": [70, 70], "material": ["oak", "pine"], "supply": [9, 2]}
    result = solve(cutting.read(PIECES | {"qty": [3, 3]}, stock=stock))
    assert result.reason == "pine: the supply is too small: 1 more of 70 would do"


def test_sections_in_other_words_and_units():
    pieces = {"length (mm)": [900] * 2, "width (mm)": [40, 60], "height (mm)": [20, 20]}
    stock = {"length (m)": [2] * 2, "cost": [3, 7], "thickness (cm)": [2, 2], "width (cm)": [4, 6]}
    assert solve(cutting.read(pieces, stock=stock)).objective == 10
    stock = {"length": [96, 96], "cost": [3, 7], "profile": ["oak", "pine"]}
    assert solve(cutting.read(PIECES, stock=stock)).objective == 10
    stock = {"name": ["oak", "pine"], "length": [96, 96], "cost": [3, 7]}
    assert solve(cutting.read(PIECES, stock=stock)).objective == 10
    assert cutting.read(PIECES | {"stock_length": [50, 70]}).stock_lengths.tolist() == [50, 70]


def test_a_material_without_bars():
    result = solve(cutting.read(PIECES, stock={"length": [96], "material": ["pine"]}))
    assert (result.status, result.reason) == (
        "infeasible",
        "no bar is of the material 'oak', only of 'pine'",
    )


@pytest.mark.parametrize(
    ("pieces", "stock", "cause"),
    [
        (PIECES, {"supply": [1, 1]}, "several of the pieces' materials"),
        ({"length": [40]}, {"material": ["oak", "ash"]}, "the pieces state none"),
        (PIECES | {"material": ["oak", ""]}, {}, "the cell is empty"),
        ({"length": [40], "Holz": ["Eiche"]}, {"Holz": ["Eiche", "Kiefer"]}, "what goes with what"),
        ({"length": [40, 40], "Type": ["oak", "pine"]}, {}, "--column material=Type"),
        ({"length": [40, 40], "Art": ["2x4", "2x6"]}, {}, "--column section=Art"),
        ({"length": [40, 40], "qty": [1, 1], "Breite": [3, 5]}, {}, "--column width=Breite"),
        (PIECES, {"name": ["oak 8 ft", "pine 10 ft"]}, "seems to name a material"),
        ({"length (mm)": [400]}, {}, "shorter than every piece"),
        ({"length": [40]}, {"price (EUR/m)": [9, 9]}, "the lengths name no unit"),
        ({"length": [40]}, {"price (EUR/kg)": [9, 9]}, "rate per kg"),
        ({"length": [40]}, {"price ($/board foot)": [9, 9]}, "neither for a bar nor by length"),
    ],
)
def test_stock_that_would_be_misread(pieces, stock, cause):
    with pytest.raises(InputError, match=cause):
        cutting.read(pieces, stock={"length": [96, 120]} | stock)


@pytest.mark.parametrize(
    "column",
    [
        {"LF cost": [2, 1.5]},
        {"Cost/LF": [2, 1.5]},
        {"price per linear foot": [2, 1.5]},
        {"price": ["2 $/ft", "1.5 $/ft"]},
    ],
)
def test_a_price_by_length(column):
    for lengths in {"length (in)": [120, 192]}, {"length": [10, 16]}:
        assert cutting.read({"length": [5]}, stock=lengths | column).bar_costs.tolist() == [20, 24]


def test_feet_and_inches():
    instance = cutting.read({"length": ["4'", "3' 6\"", '7 1/2"']}, length="8 ft", kerf="1/8")
    assert instance.lengths.tolist() == [48, 42, 7.5]
    assert (instance.stock_lengths.tolist(), instance.kerf) == ([96], 0.125)
    with pytest.raises(InputError, match="the table names no unit"):
        cutting.read({"length": [40]}, length="8 ft")
