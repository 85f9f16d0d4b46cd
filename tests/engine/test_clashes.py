"""Why a problem is infeasible. Each named set is held against an LP over enumerated columns."""

import json
import math
from itertools import combinations, product

import numpy as np
import pyscipopt
import pytest

import bpframe as bp
from bpframe.cli import main
from bpframe.diagnosis import reasons
from bpframe.problems.gap import GapInstance
from bpframe.problems.vrp import VrpInstance

ROWS, BLOCKS = 5, 3


def is_feasible(problem, columns, kept, whole=False):
    """Whether the columns meet the limits in `kept`, or all limits for None."""
    model = pyscipopt.Model()
    model.hideOutput()
    uses = [(each, model.addVar(vtype="I" if whole else "C")) for each in columns]
    values = [(each, model.addVar()) for each in problem.variables]

    def limit(kind, position, part, terms):
        if kept is None or (kind, position) in kept:
            total = pyscipopt.quicksum(terms) + model.addVar(ub=0)
            model.addCons(total >= max(part.lower, -1e9))
            model.addCons(total <= min(part.upper, 1e9))

    for at, row in enumerate(problem.rows):
        terms = [x for column, x in uses if at in column.rows]
        limit("row", at, row, terms + [each.rows.get(at, 0) * x for each, x in values])
    for at, block in enumerate(problem.blocks):
        limit("block", at, block, [x for column, x in uses if column.block == at])
    for kind, parts in ("block sum", problem.block_sums), ("constraint", problem.constraints):
        for at, part in enumerate(parts):
            limit(kind, at, part, [part.coefficient(column) * x for column, x in uses])
    for at, (each, x) in enumerate(values):
        limit("variable", at, each, [x])
    model.optimize()
    return model.getStatus() == "optimal"


def chain(weights, capacity, costs):
    """The paths that take or skip each row in turn."""
    tails = np.repeat(np.arange(ROWS), 2)
    return bp.PathGraph(
        *(tails, tails + 1, np.column_stack([costs, 0 * costs]).ravel()),
        source=0,
        sink=ROWS,
        uses=np.column_stack([weights, 0 * weights]).ravel(),
        upper=capacity,
        arc_rows=np.column_stack([np.arange(ROWS), np.full(ROWS, -1)]).ravel(),
    )


def seeded(kind, seed):
    rng = np.random.default_rng(seed)
    weights, costs = rng.integers(3, 10, (BLOCKS, ROWS)), rng.integers(1, 9, (BLOCKS, ROWS))
    rooms = rng.integers(5, 13, BLOCKS)
    columns = [
        bp.Column(costs[block] @ flags, np.flatnonzero(flags), block=block)
        for block in range(BLOCKS)
        for flags in product((0, 1), repeat=ROWS)
        if weights[block] @ flags <= rooms[block]
    ]
    pricer = {
        "knapsack": lambda: bp.KnapsackPricer(weights, rooms, costs=costs),
        "paths": lambda: bp.PathPricer(list(map(chain, weights, rooms, costs))),
        "function": lambda: bp.pricer(enforces=[bp.Assign, bp.Forbid, bp.AssignmentSum])(
            lambda request: [each for each in columns if request.domain.allows(each)]
        ),
    }[kind]()
    extras = [
        {},
        {"block_sums": [bp.BlockSum((0, 1), upper=1)]},
        {"constraints": [bp.AssignmentSum(costs, upper=16, name="budget")]},
        {"variables": [bp.Variable(1, dict.fromkeys(range(ROWS), 1), upper=0.1)]},
    ][seed % 4]
    rows = [bp.Row.equal(1) if rng.random() < 0.8 else bp.Row.at_most(1) for _ in range(ROWS)]
    blocks = [bp.Block(int(rng.integers(2)), 1) for _ in range(BLOCKS)]
    return bp.Problem(rows, pricer, blocks, maximize=seed % 3 == 0, **extras), columns


@pytest.mark.parametrize("kind", ["knapsack", "paths", "function"])
def test_the_named_limits_clash_by_themselves_and_none_is_idle(kind):
    kinds = set()
    for seed in range(40):
        problem, columns = seeded(kind, seed)
        result = bp.solve(problem)
        assert (result.clash is None) == is_feasible(problem, columns, None, whole=True)
        if result.clash is None:
            continue
        named = {(each.kind, each.position) for each in result.clash.limits}
        assert result.reason == str(result.clash)
        assert bool(named) != is_feasible(problem, columns, None)
        if named:
            assert result.clash.is_minimal
            assert not is_feasible(problem, columns, named)
            assert all(is_feasible(problem, columns, named - {each}) for each in named)
        kinds |= {each for each, _ in named}
    assert kinds == {"row", "block", "block sum", "constraint", "variable"}


def moving(sizes, vans):
    rows = bp.Row.equal(1).for_each(sizes)
    pricer = bp.KnapsackPricer([*sizes.values()], 10, setup_costs=1)
    return bp.Problem(rows, pricer, bp.Block(0, vans, name="vans"))


def test_the_three_causes_in_words():
    lone = bp.solve(moving({"lamp": 3, "piano": 14}, math.inf))
    assert lone.reason == "the row 'piano' must be exactly 1, but nothing covers it"
    several = bp.solve(moving({"sofa": 7, "pen": 1, "desk": 6, "bed": 8}, 2))
    assert several.reason == (
        "these limits clash: the rows 'sofa', 'desk', 'bed' must each be exactly 1; "
        "the block 'vans' must be used at most 2 times"
    )
    crews = bp.Block(1, 1).for_each(["early", "late"])
    idle = bp.solve(bp.Problem([bp.Row.at_least(1)], lambda _: [bp.Column(1, [0])], crews))
    assert idle.reason.startswith("the block 'late' must be used, but has no column")
    causes = [each.clash.cause for each in (lone, several, idle)]
    assert causes == ["uncovered row", "limits", "no column"]


def test_an_odd_cycle_clashes_only_in_whole_numbers():
    pairs = [bp.Column(1, each) for each in combinations(range(3), 2)]
    price = bp.pricer(enforces=[bp.Together, bp.Apart])(
        lambda request: list(filter(request.domain.allows, pairs))
    )
    result = bp.solve(bp.Problem([bp.Row.equal(1)] * 3, price))
    assert (result.status, result.clash.cause) == ("infeasible", "whole numbers")
    assert result.reason.startswith("only whole numbers clash")


def test_a_worst_objective_is_not_taken_for_whole_numbers():
    problem = moving({"sofa": 7, "bed": 8}, 2)
    problem.worst_objective = 1
    assert "worse than `worst_objective`" in bp.solve(problem).reason


@pytest.mark.parametrize("rounds", [0, 4, 8, 16])
def test_a_spent_budget_leaves_a_larger_set_or_none(rounds, monkeypatch):
    monkeypatch.setattr(reasons, "CLASH_ROUNDS", rounds)
    for seed in range(12):
        problem, columns = seeded("knapsack", seed)
        result = bp.solve(problem)
        assert (result.status == "optimal") == is_feasible(problem, columns, None, whole=True)
        if result.clash and result.clash.limits:
            assert not is_feasible(problem, columns, {each[:2] for each in result.clash.limits})


def test_neither_a_limit_nor_a_solution_is_diagnosed(monkeypatch):
    monkeypatch.setattr(reasons, "thinned", lambda *_: pytest.fail("diagnosed"))
    assert bp.solve(moving({"sofa": 7}, 1)).status == "optimal"
    stopped = bp.solve(moving({"sofa": 7, "bed": 8}, 1), time_limit=0)
    assert stopped.clash is None


def test_a_pricer_that_needs_a_dropped_limit_keeps_it():
    def price(request):
        assert request.domain.block_upper[0] == 1
        return [bp.Column(1, [0])]

    result = bp.solve(bp.Problem([bp.Row.equal(1)] * 2, price, bp.Block(0, 1)))
    assert (len(result.clash.limits), result.clash.is_minimal) == (2, False)


def test_routes_name_the_customers_that_cannot_share():
    names = ["yard", "a", "b", "c", "d"]
    instance = VrpInstance(1 - np.eye(5), [6, 1, 6, 6], [10], counts=[2], place_names=names)
    result = bp.solve(instance)
    assert [each.name for each in result.clash.limits] == ["a", "c", "d", "kind 0"]


def test_the_command_line_gives_the_clash_beside_the_instances_words(tmp_path, capsys):
    weights = [[6, 6, 1], [20, 20, 1]]
    instance = GapInstance(np.ones((2, 3)), weights, [10, 10], task_names=["a", "b", "c"])
    instance.write(tmp_path / "gap.json")
    main(["solve", "gap", str(tmp_path / "gap.json"), "-o", str(tmp_path / "out.json")])
    assert "these limits clash: the rows 'a', 'b'" in capsys.readouterr().out
    report = json.loads((tmp_path / "out.json").read_text())
    assert "falls short" in report["reason"]
    assert [each["name"] for each in report["clash"]["limits"]] == ["a", "b", "agent 0"]
