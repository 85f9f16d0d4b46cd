"""Every registered problem, edited in every public way, against enumeration.

An edit that only takes solutions away must be solved. One that allows what the instance has no word
for may also be refused, by name.
"""

import copy
import dataclasses
from functools import cache

import numpy as np
import pytest
from support.every_column import Knapsacks, Levels, Tours, as_given, best_choice, without_best
from support.small_models import BUILT_IN

import bpframe as bp
from bpframe.cli.registry import Registry
from bpframe.pricers import MckpPricer

EDITS, MAY_BE_REFUSED = {}, {}


class Case:
    """A fresh problem, the columns of its pricer, and its optimum before the edit."""

    def __init__(self, name, seed):
        self.problem, self.data = BUILT_IN[name](np.random.default_rng(seed), as_given)
        self.columns = list(self.data.columns())
        self.before = best_choice(self.problem, self.columns)
        #: Whether the pricer can tell that a column is not its own.
        self.confirms = True
        if self.before is not None:
            self.used = max((each for each, _ in self.before.uses), key=lambda e: len(e.entries))
            self.block, self.row = self.used.block, max(self.used.entries)
            self.uses = sum(n for each, n in self.before.uses if each.block == self.block)

    def replace(self, name, index, item):
        items = list(getattr(self.problem, name))
        items[index] = item
        setattr(self.problem, name, items)

    def change_data(self):
        self.data = self.data.changed()
        self.columns = list(self.data.columns())

    def allowed(self):
        shape = len(self.problem.blocks), len(self.problem.rows)
        return np.ones(shape, bool) if self.problem.allowed is None else self.problem.allowed


def edit(refusal=None):
    def register(function):
        EDITS[function.__name__], MAY_BE_REFUSED[function.__name__] = function, refusal
        return function

    return register


@edit()
def pair_in_place(case):
    case.problem.allowed = case.allowed()
    case.problem.allowed[case.block, case.row] = False


@edit()
def pair_replaced(case):
    case.problem.allowed = case.allowed().tolist()
    case.problem.allowed[case.block][case.row] = False


@edit()
def block_used_less(case):
    case.replace("blocks", case.block, bp.Block(0, case.uses - 1))


@edit("blocks")
def block_used_more(case):
    case.replace("blocks", case.block, bp.Block(case.uses + 1, case.uses + 1))


@edit("rows")
def row_covered_at_least(case):
    case.problem.rows = [bp.Row.at_least(each.lower) for each in case.problem.rows]


@edit("rows")
def row_raised(case):
    case.replace("rows", case.row, bp.Row.equal(case.problem.rows[case.row].lower + 1))


@edit("rows")
def row_relaxed(case):
    case.replace("rows", case.row, bp.Row.at_most(1))


@edit("rows")
def row_added(case):
    case.problem.rows += (bp.Row.at_most(1),)


@edit()
def block_sum_upper(case):
    case.problem.block_sums += (bp.BlockSum((case.block,), upper=case.uses - 1),)


@edit("block_sums")
def block_sum_lower(case):
    count = sum(times for _, times in case.before.uses)
    case.problem.block_sums += (bp.BlockSum(tuple(range(len(case.problem.blocks))), count + 1),)


@edit("block_sums")
def block_sums_dropped(case):
    case.problem.block_sums = ()


@edit()
def idle_variable(case):
    case.problem.variables += (bp.Variable(2.5, lower=1, upper=3),)


@edit("variables")
def variable_in_a_row(case):
    cost = 90 if case.problem.maximize else -1
    case.problem.variables += (bp.Variable(cost, {case.row: 1}, 0, 1, True),)


@edit("maximize")
def sense(case):
    case.problem.maximize = not case.problem.maximize
    case.problem.blocks = [bp.Block(e.lower, min(e.upper, 40)) for e in case.problem.blocks]


@edit()
def another_built_in_pricer(case):
    case.change_data()
    case.problem.pricer = case.data.pricer()


@edit()
def mip_pricer(case):
    if not isinstance(case.data, Knapsacks):
        pytest.skip("its solutions need the levels or the order that only the payload holds")
    case.change_data()
    case.problem.pricer = case.data.mip_pricer()


@edit()
def subclass_with_a_rebate(case):
    """Each column of one block is better by 2.5, which is off the instance's step."""
    block, rebate = case.block, -2.5 if case.problem.maximize else 2.5
    base = {Knapsacks: bp.KnapsackPricer, Levels: MckpPricer, Tours: bp.PathPricer}[type(case.data)]

    class Rebate(base):
        def price(self, request):
            request.block_duals[block] += rebate * request.cost_weight
            priced = super().price(request)
            columns = [e.with_cost(e.cost - rebate * (e.block == block)) for e in priced.columns]
            return bp.Priced(columns, priced.bounds)

    case.columns = [e._replace(cost=e.cost - rebate * (e.block == block)) for e in case.columns]
    case.problem.pricer, case.confirms = case.data.pricer(kind=Rebate), False


def _listing_function(case, **claims):
    case.columns = [each for each in case.columns if each[1:3] != case.used[1:3]]
    columns = [case.data.column(each) for each in case.columns]

    @bp.pricer(enforces=[bp.Assign, bp.Forbid, bp.RowPattern], **claims)
    def listed(request):
        return list(filter(request.domain.allows, columns))

    return listed


@edit()
def plain_function(case):
    case.problem.pricer, case.confirms = _listing_function(case), False


@edit()
def chain(case):
    case.change_data()
    exact = case.data.pricer()
    first = bp.pricer(enforces=exact.enforces, exact=False)(lambda request: None)
    case.problem.pricer = [first, exact]


def _with_arrays(pricer):
    if not hasattr(pricer, "costs") and not hasattr(pricer, "graphs"):
        pytest.skip("its data is a copy of the model")
    return pricer


def _make_cheaper(case, write):
    """Columns of the last block gain 7.5 for covering a row, or else for being used."""
    pricer, block = _with_arrays(case.problem.pricer), len(case.problem.blocks) - 1
    gain = -7.5 if case.problem.maximize else 7.5
    if isinstance(case.data, Tours):
        owner, gain = pricer.graphs[block], 1.5
        place, times = owner.tails == 0, lambda each: 1
    elif pricer.costs.ndim == 1:
        owner, place, times = pricer, block, lambda each: 1
    else:
        owner, place, times = pricer, (block, 0), lambda each: each.entries.get(0, 0)
        gain /= 10 if case.problem.blocks[block].upper > 1 else 1
    write(owner, place, gain)
    case.columns = [
        each._replace(cost=each.cost - gain * times(each) * (each.block == block))
        for each in case.columns
    ]


@edit()
def costs_in_place(case):
    def write(owner, place, gain):
        owner.costs[place] -= gain

    _make_cheaper(case, write)


@edit()
def costs_replaced(case):
    def write(owner, place, gain):
        owner.costs = copy.copy(owner.costs)
        owner.costs[place] -= gain

    _make_cheaper(case, write)


def _resize(case, change):
    pricer = _with_arrays(case.problem.pricer)
    if isinstance(case.data, Tours):
        data = dataclasses.replace(case.data, capacities=case.data.capacities + change)
        pricer.graphs = data.pricer().graphs
    else:
        data = dataclasses.replace(case.data, capacities=case.data.capacities + change)
        (pricer.rooms if hasattr(pricer, "rooms") else pricer.capacities)[:] += change
        if isinstance(data, Knapsacks):
            fits = case.data.weights <= np.max(case.data.capacities)
            data.weights = np.where(fits, data.weights, 1000)
    case.data, case.columns = data, list(data.columns())


@edit()
def capacities_lowered(case):
    _resize(case, -1)


@edit("pricer")
def capacities_raised(case):
    _resize(case, 4)


@cache
def seed_of(name):
    """A small instance that has a solution and several blocks."""
    cases = {seed: Case(name, seed) for seed in range(12)}
    seeds = [seed for seed, case in cases.items() if case.before and len(case.problem.blocks) > 1]
    return min(seeds, key=lambda seed: len(cases[seed].columns))


def _solve(problem, options, may_refuse_start):
    try:
        return bp.solve(problem, **options)
    except bp.InvalidSolutionError as error:
        if not may_refuse_start or "the start is refused" not in str(error):
            raise
    return bp.solve(problem, **{**options, "start": None})


def holds(name, edit, start, seed, **options):
    case = Case(name, seed)
    problem = case.problem
    if case.before is None:
        return
    old = bp.solve(problem).solution if start == "old" else None
    EDITS[edit](case)
    is_resized = edit == "row_added" and problem.allowed is not None
    best = None if is_resized else best_choice(problem, case.columns)
    if start == "poor" and best is not None and not MAY_BE_REFUSED[edit]:
        poor = best_choice(problem, without_best(case.columns, best))
        options["start"] = (poor or best).selection(case.data)
    elif start == "old" and case.confirms:
        options["start"] = old
    try:
        result = _solve(problem, options, may_refuse_start=start == "old")
    except bp.InputError as error:
        if MAY_BE_REFUSED[edit] and MAY_BE_REFUSED[edit] in str(error):
            return
        raise
    if result.status == "unproven" and edit == "row_covered_at_least":
        # No rule splits covering rows for a pricer with levels, and the result says so.
        sign = -1 if problem.maximize else 1
        assert "no branching rule" in result.reason
        assert sign * result.bound <= sign * best.objective + 1e-9
        return
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.objective == (best and pytest.approx(best.objective))


def test_every_registered_problem_is_edited():
    assert set(Registry().names) == {name.partition(",")[0] for name in BUILT_IN}


def starts_for(edit):
    """Yesterday's optimum where the pricer can test it, and otherwise a poor solution of today."""
    return None, "poor" if edit in ("subclass_with_a_rebate", "plain_function") else "old"


@pytest.mark.filterwarnings("ignore:the search may end unproven")
@pytest.mark.parametrize(
    ("edit", "start"),
    [*((edit, start) for edit in EDITS for start in starts_for(edit)), ("pair_in_place", "poor")],
)
@pytest.mark.parametrize("name", BUILT_IN)
def test_an_edit_is_obeyed_or_refused_by_name(name, edit, start):
    holds(name, edit, start, seed_of(name))


def test_a_check_does_not_hold_another_pricer_to_the_instances_step():
    holds("cpmp", "subclass_with_a_rebate", None, 835, method="lp", check=True)


def test_another_instance_is_refused():
    problem = Case("gap", 0).problem
    problem.instance = problem.instance.replace(costs=problem.instance.costs + 1)
    with pytest.raises(bp.InputError, match=r"problem\.instance"):
        bp.solve(problem)


def test_one_block_may_be_assigned_as_the_constructor_takes_it():
    problem = bp.Problem([bp.Row.equal(1)] * 2, bp.KnapsackPricer([1, 1], 2, setup_costs=1))
    problem.blocks = bp.Block(2, 2)
    assert bp.solve(problem).objective == 2
