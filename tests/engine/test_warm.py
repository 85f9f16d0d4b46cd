"""What `warm` carries over, and what it must not."""

import json

import numpy as np
import pytest
from support.commands import run_command

import bpframe as bp
from bpframe.problems import cutting, gap, mgap, vrp


def first_solution(problem, earlier):
    if isinstance(problem, bp.Problem):
        problem.heuristics = []
    return bp.solve(problem, warm=earlier, node_limit=0)


def test_rows_and_blocks_are_found_by_name():
    old = mgap.generate("D", 3, 12, 2, seed=1)
    names = {"task_names": list("abcdefghijkl"), "agent_names": list("xyz")}
    earlier = bp.solve(old.replace(**names))
    turned = mgap.MgapInstance(
        *(each[::-1, ::-1] for each in (old.costs, old.weights)),
        old.capacities[::-1],
        **{key: each[::-1] for key, each in names.items()},
    )
    result = first_solution(turned.problem(), earlier)
    assert result.solution.assignment.tolist() == (2 - earlier.solution.assignment[::-1]).tolist()
    assert result.objective == earlier.objective


def test_a_route_passes_over_a_customer_who_is_gone():
    random, names = np.random.default_rng(0), ["depot", *"abcdefgh"]
    points = random.integers(0, 50, (9, 2))
    far = np.rint(np.hypot(*(points[:, None] - points).T))
    earlier = bp.solve(vrp.VrpInstance(far, [1] * 8, 4, place_names=names))
    stay = [0, *range(2, 9)]
    new = vrp.VrpInstance(far[np.ix_(stay, stay)], [1] * 7, 4, place_names=names[:1] + names[2:])
    shortened = {tuple(e - 1 for e in route if e > 1) for route in earlier.solution.routes}
    assert set(first_solution(new.problem(), earlier).solution.routes) == shortened


def test_carried_routes_shorten_the_root_and_keep_the_optimum():
    random = np.random.default_rng(0)
    points, demands = random.integers(0, 100, (31, 2)), random.integers(1, 10, 30)
    old = vrp.VrpInstance(np.rint(np.hypot(*(points[:, None] - points).T)), demands, 30)
    new = old.replace(demands=demands + (np.arange(30) == 7))
    cold, warm = bp.solve(new), bp.solve(new, warm=bp.solve(old))
    assert (warm.status, warm.objective) == ("optimal", cold.objective)
    assert warm.statistics.iterations < cold.statistics.iterations


def test_a_plain_function_must_return_a_column_again():
    def offering(*columns):
        return bp.Problem([bp.Row.equal(1)] * 2, lambda request: list(columns), cost_step=1)

    apart = bp.Column(2, [0]), bp.Column(2, [1])
    earlier = bp.solve(offering(bp.Column(1, [0, 1]), *apart))
    assert bp.solve(offering(*apart), warm=earlier).objective == 4
    assert first_solution(offering(bp.Column(3, [0, 1]), *apart), earlier).objective == 3


def test_slacks_absorb_a_changed_demand():
    def shifts(needs):
        slacks = [bp.Variable(9, {row: sign}) for row in range(3) for sign in (1, -1)]
        pricer = bp.KnapsackPricer(np.ones((2, 3)), [2, 2], costs=1)
        return bp.Problem(map(bp.Row.equal, needs), pricer, [bp.Block(1, 1)] * 2, variables=slacks)

    mended = first_solution(shifts([2, 2, 1]), bp.solve(shifts([2, 1, 1])))
    assert (mended.objective, sum(mended.solution.variables)) == (13, 1)


def test_sound_columns_give_way_where_the_rest_fits_nowhere():
    def bins(weights):
        pricer = bp.KnapsackPricer(weights, 10, setup_costs=1)
        return bp.Problem([bp.Row.equal(1)] * len(weights), pricer, bp.Block(0, 2), cost_step=1)

    assert first_solution(bins([6, 6, 4, 4]), bp.solve(bins([6, 6]))).objective == 2


def test_each_part_starts_from_its_own_result():
    materials = {"piece_materials": ["oak", "ash"], "stock_materials": ["oak", "ash"]}
    earlier = bp.solve(cutting.CuttingInstance([4, 3], [5, 7], [9, 10], **materials))
    new = cutting.CuttingInstance([4, 3], [6, 7], [9, 10], **materials)
    result = bp.solve(new, warm=earlier)
    assert result.objective == bp.solve(new).objective
    assert "1 of the 1 rows" in str(result.plan)


def test_the_solution_of_a_compact_method_is_used_while_it_is_feasible():
    instance = gap.generate("D", 3, 10)
    earlier = bp.solve(instance, method="mip")
    assert first_solution(instance.problem(), earlier).objective == earlier.objective
    other = gap.generate("D", 2, 7)
    assert bp.solve(other, warm=earlier).objective == bp.solve(other).objective


def test_a_solution_is_no_result():
    instance = gap.generate("D", 2, 6)
    with pytest.raises(bp.InputError, match="warm must be the Result"):
        bp.solve(instance, warm=bp.solve(instance).solution)


@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_the_command_matches_by_name_and_counts_the_changes(suffix, tmp_path):
    def write(tasks, costs):
        names = {"task_names": tasks, "agent_names": ["Ann", "Bo"]}
        gap.GapInstance(costs, np.ones((2, 3)), [3, 3], **names).write(tmp_path / "day.json")
        return "solve", "gap", tmp_path / "day.json"

    plan = tmp_path / f"plan{suffix}"
    run_command(*write(["mow", "dig", "sow"], [[1, 1, 5], [5, 5, 1]]), "-o", plan)
    command = *write(["sow", "rake", "mow"], [[1, 1, 1], [5, 5, 5]]), "--warm", plan
    assert "1 kept, 1 moved, 1 added, 1 removed" in run_command(*command)[1]
    assert json.loads(run_command(*command, "--json")[1])["objective"] == 3


def test_a_file_without_a_plan_is_refused(tmp_path):
    gap.generate("D", 2, 6).write(day := tmp_path / "day.json")
    (plan := tmp_path / "plan.csv").write_text("task,colour\n0,red\n", encoding="utf-8")
    status, _, errors = run_command("solve", "gap", day, "--warm", plan)
    assert status == 2
    assert "there is no column 'agent'" in errors
