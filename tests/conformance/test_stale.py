"""Columns from elsewhere, and hooks that a subclass's `price` has left behind."""

import numpy as np
import pytest
from support import small_models as models
from support.every_column import Knapsacks, Levels, Tours, as_given, best_choice

import bpframe as bp
from bpframe.model.hooks import INDEPENDENT, GuardedPricer
from bpframe.pricers import MckpPricer, OoekpPricer, PkpPricer
from bpframe.problems import gap

FAR = np.array([[0, 4, 5, 6], [4, 0, 2, 7], [5, 2, 0, 3], [6, 7, 3, 0.0]])
ROWS = [bp.Row.equal(1)] * 3


def knapsack(room, cost):
    return bp.Problem(ROWS, bp.KnapsackPricer([3, 4, 5], room, setup_costs=cost))


def mip(room, cost):
    return bp.Problem(ROWS, Knapsacks([3, 4, 5], [room], setups=cost).mip_pricer())


def levels(room, cost):
    weights = np.broadcast_to([[3, 13], [4, 13], [5, 13]], (2, 3, 2))
    costs = np.array([cost, 2 * cost])[:, None, None] * np.ones((3, 2))
    return bp.Problem(ROWS, MckpPricer(weights, [room, 12], costs=costs), [bp.Block(0, 1)] * 2)


def penalized(room, cost):
    return bp.Problem(ROWS, PkpPricer([3, 4, 5], [cost] * 3, room), [bp.Block(0, 1)] * 3)


def open_ended(room, cost):
    return bp.Problem(ROWS, OoekpPricer([3, 4, 5], room - 4, costs=cost), [bp.Block(0, 1)] * 3)


def paths(room, cost):
    return bp.Problem(ROWS, Tours(FAR, np.array([3, 4, 5]), np.array([room]), [cost]).pricer())


#: With the room 12 one column holds all rows. These are the optima at (11, 1) and at (12, 7).
OPTIMA = {
    knapsack: (2, 7),
    mip: (2, 7),
    levels: (4, 21),
    penalized: (2, 7),
    open_ended: (2, 7),
    paths: (24, 22),
}
each_pricer = pytest.mark.parametrize("build", OPTIMA, ids=lambda each: each.__name__)


class Submitting(bp.Heuristic):
    def __init__(self, solution):
        self.solution = solution

    def run(self, node):
        node.submit(self.solution)

    def first_solutions(self, run):
        yield self.solution


def offered(problem, way, solution):
    if way == "columns":
        problem.columns = list(solution)
    elif way == "heuristic":
        problem.heuristics = [Submitting(solution), ...]
    return bp.solve(problem, start=solution if way == "start" else None)


@each_pricer
@pytest.mark.parametrize("way", ["start", "columns", "heuristic"])
def test_yesterdays_columns_are_refused_or_repriced(build, way):
    old = bp.solve(build(12, 1)).solution
    name = type(build(12, 1).pricer).__name__
    with pytest.raises(bp.InvalidSolutionError, match=f"pricer {name} refuses Column") as refusal:
        offered(build(11, 1), way, old)
    assert {"start": "start", "heuristic": "Submitting"}.get(way, "") in str(refusal.value)
    assert bp.solve(build(11, 1)).objective == OPTIMA[build][0]
    result = offered(build(12, 7), way, old)
    assert (result.status, result.objective) == ("optimal", OPTIMA[build][1])
    assert sum(each.cost for each in result.solution) == result.objective


@each_pricer
def test_column_generation_tests_the_columns_that_it_is_given(build):
    old = list(bp.solve(build(12, 1)).solution)
    with pytest.raises(bp.InvalidSolutionError, match="refuses"):
        bp.ColumnGeneration(build(11, 1)).add_columns(old)
    generation = bp.ColumnGeneration(build(12, 7))
    generation.add_columns(old)
    assert generation.solve().value == pytest.approx(OPTIMA[build][1])


@each_pricer
def test_a_row_that_the_pricer_cannot_price_is_refused(build):
    generation = bp.ColumnGeneration(build(12, 7))
    generation.solve()
    with pytest.raises(bp.InputError, match="add_row"):
        generation.add_row(bp.Row.at_least(2), lambda column: 1.0)
    assert generation.solve().value == pytest.approx(OPTIMA[build][1])


@pytest.mark.parametrize("build", [knapsack, mip], ids=lambda each: each.__name__)
def test_a_column_of_bare_entries_is_tested_too(build):
    start = bp.Selection([bp.Column(1, [0, 1, 2])])
    with pytest.raises(bp.InvalidSolutionError, match="the start is refused"):
        bp.solve(build(11, 1), start=start)
    assert bp.solve(build(12, 7), start=start).objective == 7


def test_the_columns_of_a_plain_function_stay_the_users_claim():
    singles = [bp.Column(1, [row]) for row in range(3)]
    problem = bp.Problem(ROWS, lambda request: singles)
    assert bp.solve(problem, start=bp.Selection([bp.Column(1, [0, 1, 2])])).objective == 1


def test_a_pricer_of_ones_own_answers_yes_no_or_unknown():
    class Singles(bp.Pricer):
        def price(self, request):
            return [bp.Column(2, [row]) for row in range(3)]

        def confirm(self, column):
            if len(column.rows) == 3:
                raise bp.InvalidSolutionError("three are too many")
            return column.with_cost(2) if len(column.rows) == 1 else None

    problem = bp.Problem(ROWS, Singles())
    start = bp.Selection([bp.Column(0, [0]), bp.Column(3, [1, 2])])
    assert bp.solve(problem, start=start).objective == 5
    with pytest.raises(bp.InvalidSolutionError, match="three are too many"):
        bp.solve(problem, start=bp.Selection([bp.Column(0, [0, 1, 2])]))


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"allowed": [[True, False, True]]}, "`allowed`"),
        ({"blocks": bp.Block(2, 3)}, "block 0"),
        ({"block_sums": [bp.BlockSum((0,), lower=2)]}, "block sum 0"),
        ({"rows": [bp.Row.equal(2), *ROWS[1:]]}, "row 0"),
    ],
)
def test_a_lenient_evaluate_lets_no_start_past_the_problems_limits(edit, cause):
    class Lenient(bp.Problem):
        def evaluate(self, solution):
            return len(solution)

    problem = Lenient(**{"rows": ROWS, "pricer": lambda request: None, **edit})
    with pytest.raises(bp.InvalidSolutionError, match=f"the start is refused.*{cause}"):
        bp.solve(problem, start=bp.Selection([bp.Column(1, [0, 1, 2])]))


def with_toll(base, toll):
    """A subclass whose columns of block 0 cost `toll` more, or less."""

    class Tolled(base):
        def price(self, request):
            request.block_duals[0] -= toll * request.cost_weight
            priced = super().price(request)
            columns = [
                each.with_cost(each.cost + toll * (not each.block)) for each in priced.columns
            ]
            return bp.Priced(columns, priced.bounds)

    return Tolled


@pytest.mark.parametrize("toll", [-9, 9])
@pytest.mark.parametrize("name", ["knapsack", "copies", "levels", "paths"])
def test_an_overridden_price_decides_alone(name, toll):
    for seed in range(4):
        problem, data = getattr(models, f"{name}_model")(np.random.default_rng(seed), as_given)
        problem.blocks = [bp.Block(each.lower, min(each.upper, 30)) for each in problem.blocks]
        base = {Knapsacks: bp.KnapsackPricer, Levels: MckpPricer, Tours: bp.PathPricer}[type(data)]
        problem.pricer = data.pricer(kind=with_toll(base, toll))
        tolled = [e._replace(cost=e.cost + toll * (not e.block)) for e in data.columns()]
        best, result = best_choice(problem, tolled), bp.solve(problem)
        assert result.status == ("optimal" if best else "infeasible")
        assert result.objective == (best and pytest.approx(best.objective))


@each_pricer
def test_overriding_price_voids_every_hook_that_mirrors_it(build, monkeypatch):
    pricer = build(12, 1).pricer
    for owner in bp.Pricer, type(pricer):
        monkeypatch.setattr(owner, "added_later", lambda self: None, raising=False)
    hooks = {name for name in vars(bp.Pricer) if GuardedPricer(pricer, False).offers(name)}
    assert {"confirm", "added_later"} <= hooks
    pricer.__class__ = with_toll(type(pricer), 1)
    assert set(GuardedPricer(pricer, False).voided) == hooks - INDEPENDENT - {"enforces", "exact"}


def test_a_hook_that_is_written_anew_holds_again():
    class Confirming(with_toll(bp.KnapsackPricer, 5)):
        def confirm(self, column):
            return column.with_cost(super().confirm(column).cost + 5)

    problem = bp.Problem(ROWS, Confirming([3, 4, 5], 12, setup_costs=1))
    assert bp.solve(problem, start=bp.solve(knapsack(12, 1)).solution).objective == 6


def test_an_unknown_pricer_voids_the_instances_cost_step_until_the_user_states_it():
    problem = gap.generate("C", agents=3, tasks=8, seed=1).problem()
    problem.pricer = bp.pricer(enforces=problem.pricer.enforces)(problem.pricer.price)
    assert "cost step" in str(bp.explain(problem))
    problem.cost_step = 1
    assert "cost step" not in str(bp.explain(problem))


def test_a_helper_that_shares_a_hooks_name_is_left_alone():
    class Older(bp.KnapsackPricer):
        def confirm(self):
            raise AssertionError

        def accepts(self, item, day):
            raise AssertionError

    assert (
        bp.solve(bp.Problem([bp.Row.equal(1)] * 3, Older([5] * 3, 10, setup_costs=1))).objective
        == 2
    )
