import traceback

import numpy as np
import pytest
from support.listed import (
    ColumnCount,
    ListPricer,
    assert_solved,
    mip_optimum,
    random_general_problem,
)
from support.packing_models import bin_packing, example

import bpframe as bp
from bpframe.problems import gap

WEIGHTS = np.random.default_rng(5).integers(20, 70, 25).tolist()
CYCLE = [bp.Column(2, [row, (row + 1) % 5]) for row in range(5)] + [
    bp.Column(3, [r]) for r in range(5)
]


def cycle(pricer=None, **parts):
    parts = {"branching": bp.RyanFoster(), "heuristics": []} | parts
    return bp.Problem([bp.Row.equal(1)] * 5, pricer or ListPricer(CYCLE), **parts)


def assert_caught(problem, message, **options):
    with pytest.raises(bp.PluginError, match=message):
        bp.solve(problem, **{"check": True} | options)


@pytest.mark.filterwarnings("ignore:.*only if that block has none")
def test_sound_parts_pass():
    for seed in range(40):
        problem, columns = random_general_problem(seed)
        assert_solved(bp.solve(problem, check=True), mip_optimum(problem, columns))
    assert bp.solve(example("bin_packing")["bin_packing"](WEIGHTS, 100), check=True).gap == 0
    assert bp.solve(gap.generate("D", 3, 20), check=True).gap == 0


def test_a_greedy_pricer_that_poses_as_exact():
    def greedy(request):
        items, room = [], 100
        for item in np.argsort(-request.duals / WEIGHTS).tolist():
            if WEIGHTS[item] <= room and request.duals[item] > 0:
                items, room = [*items, item], room - WEIGHTS[item]
        return bp.Column(1, items)

    assert_caught(bp.Problem([bp.Row.equal(1)] * 25, greedy), r"greedy claimed .* exact=False")


@pytest.mark.parametrize("check", [False, True])
def test_a_pricer_that_writes_into_its_request_harms_nothing(check):
    class Meddling(ListPricer):
        def price(self, request):
            columns = super().price(request)
            request.duals += 7
            request.block_duals[:], request.allowed[:] = -9, False
            return columns

    assert_solved(bp.solve(cycle(Meddling(CYCLE)), check=check), 7)


def test_a_pricer_with_the_wrong_sign_when_maximising():
    columns = [bp.Column(1, [0]), bp.Column(2, [1]), bp.Column(9, [0, 1])]

    def least(request):
        return min(columns, key=request.reduced_cost)

    assert_caught(bp.Problem([bp.Row.at_most(1)] * 2, least, maximize=True), "the greatest")


@pytest.mark.parametrize("calls", [1, 3, 6])
def test_a_pricer_that_gives_up(calls):
    left = iter(range(calls))

    def tired(request):
        return None if next(left, None) is None else min(CYCLE, key=request.reduced_cost)

    assert_caught(cycle(tired, branching=[]), "tired claimed .* give up")


def test_a_pricer_that_forgets_the_block_dual():
    def forgetful(request):
        best = min(CYCLE, key=request.reduced_cost)
        return best if best.cost < request.duals[best.rows].sum() - 1e-9 else None

    assert_caught(cycle(forgetful, blocks=bp.Block(4, 4), branching=[]), "block_duals")


@pytest.mark.parametrize("is_first_only", [False, True])
def test_a_pricer_that_answers_for_one_block(is_first_only):
    columns = [bp.Column(5 - b, [row], block=b) for row in range(2) for b in range(3)]

    def lone(request):
        return min(columns[::3] if is_first_only else columns, key=request.reduced_cost)

    problem = bp.Problem([bp.Row.equal(1)] * 2, lone, [bp.Block(0, 2), *[bp.Block(0, 1)] * 2])
    assert_caught(problem, "every block")
    if not is_first_only:
        assert_solved(bp.solve(problem), 7)


def test_a_list_that_never_holds_a_block_gets_a_warning():
    problem = bp.Problem([bp.Row.equal(1)], lambda _: [bp.Column(9, [0])], [bp.Block(0, 1)] * 2)
    with pytest.warns(UserWarning, match="no column of block 1"):
        bp.solve(problem, check=True)


def test_a_row_that_is_added_behind_the_back_of_the_pricer():
    generation = bp.ColumnGeneration(cycle(), check=True)
    generation.solve()
    generation.add_row(bp.Row.at_most(2), lambda column: len(column.rows) == 2)
    with pytest.raises(bp.PluginError, match="row 5 needs the pricer to price its dual"):
        generation.solve()


@pytest.mark.parametrize("check", [False, True])
def test_a_column_that_breaks_a_decision(check):
    @bp.pricer(enforces=[bp.Together, bp.Apart])
    def careless(request):
        return CYCLE

    assert_caught(cycle(careless), r"careless returned .* breaks (Together|Apart)", check=check)


def test_a_false_cost_step():
    assert_caught(cycle(cost_step=2), r"ListPricer returned .* cost_step 2")
    assert_caught(cycle(cost_step=2), r"cost_step is 2, but a solution", check=False)


def test_a_rule_that_the_pricer_does_not_enforce_is_refused_before_the_search():
    def plain(request):
        raise AssertionError

    assert_caught(
        cycle(plain), r"plain does not enforce.*enforces=\[Together, Apart\]", check=False
    )


def test_a_plain_function_gets_defaults_and_an_honest_status():
    result = bp.solve(bp.Problem([bp.Row.equal(1)] * 5, lambda request: CYCLE))
    assert (result.status, result.objective) == ("optimal", 7)  # the number of columns is whole
    dearer = [bp.Column(3, [row]) for row in range(6)]
    dearer += [bp.Column(2, [base + i, base + (i + 1) % 3]) for base in (0, 3) for i in range(3)]
    with pytest.warns(UserWarning, match=r"enforces=\[Together, Apart\]"):
        result = bp.solve(bp.Problem([bp.Row.equal(1)] * 6, lambda request: dearer))
    assert (result.status, result.objective) == ("unproven", 10)
    assert "branching rule" in result.reason


def test_branches_that_cut_nothing_off_or_are_not_declared():
    class Idle(bp.BranchingRule):
        decisions = (bp.Apart,)

        def branch(self, node):
            return [bp.Apart(0, 2)]

    assert_caught(cycle(branching=Idle()), "Idle: Apart.* does not cut off")
    Idle.decisions = ()
    assert_caught(cycle(branching=Idle()), "Idle took Apart.* `decisions`")


def test_cuts_that_cut_nothing_or_too_much():
    class Cutter(bp.Separator):
        decisions = (ColumnCount,)

        def separate(self, node):
            return [ColumnCount(CYCLE[0], upper=limit)]

    start, limit = bp.Selection([CYCLE[0], CYCLE[2], CYCLE[9]]), 1
    assert_caught(cycle(separators=Cutter()), "Cutter: .* does not cut off")
    limit = 0
    assert_caught(cycle(separators=Cutter()), "Cutter: .* feasible solution", start=start)


def test_an_invalid_lagrangean_bound():
    class Eager(bp.LagrangeanBound):
        def select(self, values, lower, upper, domain):
            choice = super().select(values, lower, upper, domain)
            return bp.BlockChoice(choice.total + 5, choice.uses)

    class AllOpen(bp.LagrangeanBound):
        def select(self, values, lower, upper, domain):
            return bp.BlockChoice(values @ upper, upper)

    pricer = bp.KnapsackPricer([1, 1], [2, 2], setup_costs=[10, 11])
    problem = bp.Problem([bp.Row.equal(1)] * 2, pricer, [bp.Block(0, 1)] * 2, bound=Eager())
    assert_caught(problem, "Eager gave the total")
    problem.bound = AllOpen()
    start = bp.Selection([bp.Column(11, [0, 1], block=1)])
    assert_caught(problem, "AllOpen gave the invalid bound", start=start)


def test_an_invalid_bound_of_a_master():
    class Hopeful(bp.LpMaster):
        def solve(self, domain, start, iterations=None):
            relaxation = super().solve(domain, start, iterations)
            relaxation.bound += 10
            return relaxation

    assert_caught(cycle(master=Hopeful, heuristics=bp.RestrictedMip(), columns=CYCLE), "Hopeful")


def test_an_infeasible_solution_of_a_heuristic():
    class Hasty(bp.Heuristic):
        def run(self, node):
            node.submit(bp.Selection(CYCLE[:2]))

    assert_caught(cycle(heuristics=Hasty()), "Hasty submitted .* row 1 is at 2")


@pytest.mark.parametrize("part", ["pricer", "bound"])
@pytest.mark.parametrize("method", ["lp", "lagrangean"])
def test_an_exception_keeps_its_traceback(part, method):
    def explode(*arguments):
        raise ZeroDivisionError("mine")

    problem = gap.generate("C", 3, 10).problem()
    broken = type("Broken", (bp.LagrangeanBound,), {"select": explode})
    problem.branching = []
    setattr(problem, part, explode if part == "pricer" else broken())
    with pytest.raises(ZeroDivisionError, match="mine") as caught:
        bp.solve(problem, method=method)
    assert traceback.extract_tb(caught.tb)[-1].name == "explode"


def test_column_generation_goes_on_after_changes():
    problem = cycle()
    generation = bp.ColumnGeneration(problem, check=True)
    assert generation.solve().value == pytest.approx(5)
    generation.add_decisions([bp.Apart(0, 1)])
    assert generation.solve().value == pytest.approx(7)
    assert not generation.step()
    generation.add_columns([bp.Column(1, [0])])
    assert generation.solve().value == pytest.approx(5)
    assert len(problem.columns) == 0
    with pytest.raises(bp.PluginError, match="does not enforce"):
        bp.ColumnGeneration(bin_packing([1], 1)).add_decisions([bp.VariableSum(("x",), 1)])


def test_column_generation_takes_a_new_row():
    def price(request):
        counted = range(5, len(request.duals))
        return [bp.Column(column.cost, [*column.rows, *counted]) for column in CYCLE]

    generation = bp.ColumnGeneration(bp.Problem([bp.Row.equal(1)] * 5, price))
    assert generation.solve().value == pytest.approx(5)
    assert generation.add_row(bp.Row.at_least(3), lambda column: 1) == 5
    assert generation.solve().value == pytest.approx(7)
    assert generation.duals[5] == pytest.approx(4)
    generation.add_row(bp.Row.at_most(2), lambda column: 1)
    assert (generation.solve().value, generation.relaxation.bound) == (None, np.inf)
