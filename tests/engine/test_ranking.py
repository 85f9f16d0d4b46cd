"""The k best solutions with pricers and rules of a user's own."""

import itertools

import numpy as np
import pytest
from support.best_few import best_objectives
from support.every_column import Knapsacks, Plain
from support.fleets import route_cost

import bpframe as bp
from bpframe.branching.assignment import AssignmentBranching
from bpframe.branching.ryan_foster import RyanFoster
from bpframe.problems import cutting, gap, vrp
from bpframe.ranking import branching

pytestmark = pytest.mark.filterwarnings("ignore")


def searching(columns, enforces, heeds_bans=True):
    """Gives each block's best column. Without `heeds_bans` it knows only what it declares."""
    made = [bp.Column(each.cost, each.entries, block=each.block) for each in columns]

    def price(request):
        domain, best = request.domain, {}
        rules = [e for e in domain.filters if heeds_bans or isinstance(e, tuple(enforces))]
        for column in sorted(made, key=request.reduced_cost, reverse=not request.maximize):
            is_allowed = domain.allowed[column.block, column.rows].all()
            if is_allowed and all(each.allows(column) for each in rules):
                best[column.block] = column
        return list(best.values())

    return bp.pricer(enforces=enforces)(price)


def random_columns(seed, blocks, rows=4):
    random = np.random.default_rng(seed)
    weights, costs = random.integers(2, 6, (blocks, rows)), random.integers(1, 9, (blocks, rows))
    return list(Knapsacks(weights, [9] * blocks, costs, random.integers(0, 3, blocks)).columns())


FORMS = {
    "assignment": (bp.Row.equal(1), [bp.Block(0, 1)] * 3, [bp.Assign, bp.Forbid], False),
    "optional": (bp.Row.at_most(1), [bp.Block(1, 1)] * 2, [bp.Assign, bp.Forbid], False),
    "partition": (bp.Row.equal(1), [bp.Block()], [bp.Together, bp.Apart], False),
    "covering": (bp.Row.at_least(1), [bp.Block(), bp.Block(1, 2)], [bp.Decision], True),
    "demands": (bp.Row.equal(2), [bp.Block(0, 5)], [bp.Decision], True),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(2))
def test_a_users_pricer_proves_the_best_few(form, seed):
    row, blocks, enforces, heeds_bans = FORMS[form]
    columns = random_columns(seed, len(blocks))
    pricer = searching(columns, enforces, heeds_bans)
    problem = bp.Problem([row] * 4, pricer, blocks, cost_step=seed, maximize=form == "optional")
    result = bp.solve(problem, solutions=6)
    assert result.status == "optimal"
    assert result.objectives == pytest.approx(best_objectives(problem, columns, 6))


@pytest.mark.parametrize("form", FORMS)
def test_a_split_may_take_the_features_in_turns(form, monkeypatch):
    monkeypatch.setattr(branching, "MOST_FEATURES", 2 if form != "demands" else 1)
    test_a_users_pricer_proves_the_best_few(form, 1)


def test_a_pricer_that_only_drops_a_banned_column_proves_nothing():
    def price(request):
        best = min(bp.Column(1, {0: 2}), bp.Column(5, {0: 1}), key=request.reduced_cost)
        return list(filter(request.domain.allows, [best]))

    problem = bp.Problem([bp.Row.at_least(2)], price, cost_step=1)
    result = bp.solve(problem, solutions=3)
    assert (result.status, result.objective) == ("unproven", 1)
    assert "cannot be told to avoid a column" in result.reason


@pytest.mark.parametrize("is_integer", [True, False])
def test_only_integer_variables_tell_solutions_apart(is_integer):
    surplus = bp.Variable(1, {0: 1}, upper=2, integer=is_integer)
    pricer = bp.KnapsackPricer([1], 1, setup_costs=10)
    problem = bp.Problem([bp.Row.at_least(3)], pricer, bp.Block(0, 2), variables=[surplus])
    assert bp.solve(problem, solutions=9).objectives == [12, 21, 22][: 2 + is_integer]


@pytest.mark.parametrize("blocks", [[bp.Block(1, 1)] * 2, [bp.Block(2, 2)]], ids=["apart", "one"])
def test_paths_with_the_same_flows_are_different_solutions(blocks):
    """Two lines through one state can swap their ends, which leaves every arc's flow as it was."""
    costs = np.array([[1, 4], [2, 3], [0, 6]])

    def steps(day):
        for shift in (0, 1) if day < 3 else ():
            yield bp.Step(day + 1, costs[day, shift], 2 * day + shift)
        if day == 3:
            yield bp.Step(None)

    lines = list(itertools.product((0, 1), repeat=3))
    columns = [
        Plain(costs[range(3), line].sum(), block, {2 * d + s: 1 for d, s in enumerate(line)})
        for block in range(len(blocks))
        for line in lines
    ]
    rows = [bp.Row.at_most(1)] * 4 + [bp.Row.at_most(2)] * 2
    pricer = bp.PathPricer([bp.PathGraph.from_states(0, steps)] * len(blocks))
    problem = bp.Problem(rows, pricer, blocks, cost_step=1)
    result = bp.solve(problem, solutions=20)
    assert (result.status, result.objectives) == ("optimal", best_objectives(problem, columns, 20))


def test_a_limit_returns_those_found_and_the_plan_says_what_gave_way():
    instance = gap.generate("D", 4, 20)
    result = bp.solve(instance, solutions=50, node_limit=20)
    assert result.status == "node_limit"
    assert result.bound <= bp.solve(instance).objective <= result.objective
    assert sorted(map(instance.evaluate, set(result.solutions))) == result.objectives
    assert "enumeration" in {each.role for each in result.plan.refusals}


def test_independent_parts_are_ranked_together():
    materials = {"piece_materials": ["oak", "ash"], "stock_materials": ["oak", "ash"]}
    instance = cutting.CuttingInstance([4, 4], [2, 2], [8, 8], stock_costs=[1, 3], **materials)
    assert bp.solve(instance, solutions=9).objectives == [4, 5, 7, 8]


def every_tour_cost(instance, counts_mirrors):
    """Of all ways to part the customers into routes."""
    customers, costs = range(1, len(instance.demands) + 1), {}
    for order in itertools.permutations(customers):
        for cuts in itertools.product((False, True), repeat=len(order) - 1):
            routes = [tuple(each) for each in np.split(order, np.flatnonzero(cuts) + 1)]
            priced = [[(route_cost(instance, e, 0), e) for e in (r, r[::-1])] for r in routes]
            key = (min(a, b) if a[0] == b[0] and not counts_mirrors else a for a, b in priced)
            costs[frozenset(key)] = sum(own[0] for own, _ in priced)
    return sorted(costs.values())


@pytest.mark.parametrize("case", ["symmetric", "one way", "window", "edited"])
def test_a_route_and_its_mirror_count_once_if_both_fit_at_one_cost(case):
    points = np.random.default_rng(1).integers(0, 30, (5, 2))
    distances, due = np.abs(points[:, None] - points).sum(axis=2), np.full(5, np.inf)
    distances[1, 2] += case == "one way"
    due[3] = distances[0, 3] if case == "window" else np.inf
    instance = vrp.VrpInstance(distances, [1, 1, 1, 1], 3, due_times=due)
    problem = instance.problem()
    if case == "edited":
        problem.constraints = [bp.BlockSum((0,), upper=4)]
    result = bp.solve(problem, solutions=6)
    assert result.status == "optimal"
    assert result.objectives == every_tour_cost(instance, case == "edited")[:6]


def test_a_known_solution_may_be_better_than_the_last():
    instance = gap.generate("D", 2, 6)
    plain = bp.solve(instance, solutions=3)
    assert plain.objectives[0] < plain.objectives[2]
    assert bp.solve(instance, solutions=3, check=plain.solution).objectives == plain.objectives


def test_a_rule_must_promise_to_keep_every_solution():
    class Own(AssignmentBranching):
        def branch(self, node):
            return super().branch(node)

    problem = gap.generate("D", 2, 6).problem()
    expected = bp.solve(problem, solutions=3).objectives
    for problem.branching in Own(), RyanFoster(covering=True):
        with pytest.raises(bp.InputError, match="keeps_every_solution"):
            bp.solve(problem, solutions=3)
    Own.keeps_every_solution, problem.branching = True, Own()
    assert bp.solve(problem, solutions=3).objectives == expected


@pytest.mark.parametrize("count", [0, -1, 1.5, "2", None])
def test_the_count_is_a_whole_number(count):
    with pytest.raises(bp.InputError, match="solutions must be a whole number of at least 1"):
        bp.solve(gap.generate("D", 2, 6), solutions=count)


def test_the_plan_names_no_hook_that_the_user_did_not_write():
    pricer = bp.KnapsackPricer([3, 4, 5], 8, setup_costs=1)
    plan = str(bp.explain(bp.Problem([bp.Row.at_least(1)] * 3, pricer), solutions=2))
    assert "another solution may need" in plan
    assert "refuses some" not in plan


def mirrored_routes(distances, order):
    """A plain problem in which a route counts as its mirror, and `order` sorts the two."""
    graph = bp.PathGraph.from_matrices(
        distances, [[0, 1, 1, 1, 1]], upper=3, vertex_rows=[None, *range(4)], source=0, sink=0
    )
    pricer = bp.PathPricer(graph)

    class Mirrored(bp.Problem):
        def equivalent_columns(self, column):
            stops = column.payload.vertices
            return [pricer.column(each) for each in order(dict.fromkeys([stops, stops[::-1]]))]

    return Mirrored([bp.Row.equal(1)] * 4, pricer, cost_step=1)


def test_the_equivalent_columns_of_a_plain_problem_count_once():
    points = np.random.default_rng(1).integers(0, 30, (5, 2))
    distances = np.abs(points[:, None] - points).sum(axis=2)
    result = bp.solve(mirrored_routes(distances, sorted), solutions=12)
    assert result.status == "optimal"
    instance = vrp.VrpInstance(distances, [1, 1, 1, 1], 3)
    assert result.objectives == every_tour_cost(instance, False)[:12]


@pytest.mark.parametrize(
    ("slope", "order", "fault"), [(0, list, "one order"), (1, sorted, "differ in cost")]
)
def test_equivalents_that_cannot_stand_for_each_other_are_refused(slope, order, fault):
    distances = np.full((5, 5), 10)
    distances[0] += slope * np.arange(5)
    with pytest.raises(bp.PluginError, match=fault):
        bp.solve(mirrored_routes(distances, order), solutions=3)
