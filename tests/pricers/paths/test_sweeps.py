"""The sweeps of acyclic graphs against enumeration."""

import math
from collections import Counter
from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pyscipopt
import pytest
from support import every_column
from support.listed import assert_solved

import bpframe as bp
from bpframe.model._deadline import Deadline
from bpframe.model.form import Form
from bpframe.model.plan import Plan
from bpframe.pricers import ArcSum
from bpframe.pricers.paths.acyclic import tables
from bpframe.pricers.paths.acyclic.dag import Dag
from bpframe.pricers.paths.acyclic.pricing import SweepPricing
from bpframe.pricers.paths.decisions import ClosedArcs

ROWS = 6


class Layered:
    """A random graph in layers, and each of its paths with its cost and its rows in order.

    If it `is_ordered`, each row belongs to one layer, so that no path has it twice.
    """

    def __init__(self, random, sign, *, is_ordered):
        layers = [[0], *([2 * k + 2, 2 * k + 3] for k in range(ROWS - 1)), [1]]
        self.arcs = []
        for layer, tails in enumerate(layers[:-1]):
            for tail in tails * random.integers(2, 4):
                head = random.choice(layers[min(layer + 1 + (random.random() < 0.15), ROWS)])
                row = layer if is_ordered else int(random.integers(ROWS))
                rows = [row] * (random.random() < 0.55)
                rows += [int(random.integers(ROWS))] * (not is_ordered and random.random() < 0.1)
                self.arcs.append((tail, int(head), rows))
        self.arcs = [self.arcs[at] for at in random.permutation(len(self.arcs))]
        tails, heads = np.array([arc[:2] for arc in self.arcs]).T
        self.costs = sign * random.integers(-3, 12, len(tails)).astype(float)
        count, depths = random.integers(5), np.array([0, ROWS, *np.arange(2, 2 * ROWS) // 2])
        uses = random.integers(0, 4, (len(tails), count)) * (
            random.random((len(tails), count)) < 0.7
        )
        lower, upper = np.zeros((2 * ROWS, count)), np.zeros((2 * ROWS, count))
        upper += random.integers(5, 14, count)
        if count > 1 and random.random() < 0.5:
            uses[:, 1] = 3 * (depths[heads] - depths[tails]) - uses[:, 0]
            upper[:, 1] += 4
        if count and random.random() < 0.3:
            uses[:, -1] -= 1
            lower[1:, -1] = -math.inf
            upper[:, -1] = random.integers(1, 6, 2 * ROWS)
        least = np.where(random.random(count) < 0.3, random.integers(0, 5, count), -math.inf)
        least = np.minimum(least, upper[1])
        charges = [(each, 2, sign * 2.0) for each in range(count) if random.random() < 0.2]
        unit = random.choice([1, 0.25, 480])
        self.graph = bp.PathGraph(
            *(tails, heads, self.costs),
            source=0,
            sink=1,
            uses=uses * unit,
            lower=lower * unit,
            upper=(upper + 0.5) * unit,
            least=least * unit,
            excess_costs=[(each, level * unit, rate / unit) for each, level, rate in charges]
            if unit < 480
            else [],
            arc_rows=[rows for *_, rows in self.arcs],
        )
        self.paths = {}
        for path, levels in self._walk((), 0, np.zeros(count), uses, upper):
            if (levels >= least).all():
                extra = sum(rate * max(levels[each] - level, 0) for each, level, rate in charges)
                rows = [row for arc in path for row in self.arcs[arc][2]]
                self.paths[path] = self.costs[list(path)].sum() + extra * (unit < 480), rows

    def _walk(self, path, vertex, levels, uses, upper):
        if vertex == 1:
            yield path, levels
        for arc, (tail, head, _) in enumerate(self.arcs):
            if tail == vertex and (levels + uses[arc] <= upper[head]).all():
                yield from self._walk((*path, arc), head, levels + uses[arc], uses, upper)


def draw_blocks(random, sign, most, *, is_ordered):
    drawn = [Layered(random, sign, is_ordered=is_ordered) for _ in range(random.integers(1, most))]
    return drawn + drawn[:1] * (random.random() < 0.5)


def all_paths(blocks):
    """For the pricer's numbers of each path's arcs, its block, cost and rows."""
    offsets = np.cumsum([0, *(len(each.arcs) for each in blocks)]).tolist()
    return {
        tuple(arc + offsets[block] for arc in path): (block, cost, rows)
        for block, drawn in enumerate(blocks)
        for path, (cost, rows) in drawn.paths.items()
    }


def begun(pricer, rows, blocks, maximize=False):
    problem = bp.Problem(rows, pricer, blocks, maximize=maximize)
    sign = -1 if maximize else 1
    pricer.begin(SimpleNamespace(problem=problem, sign=sign, plan=Plan(), form=Form(problem)))
    return bp.Domain(problem)


class Case:
    """A request under random decisions, and the merit of the reduced cost of each path."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.sign = sign = random.choice([1, -1])
        self.is_single = random.random() < 0.6
        self.blocks = blocks = draw_blocks(random, sign, 3, is_ordered=seed % 3 == 0)
        self.pricer = bp.PathPricer([each.graph for each in blocks])
        rows = [bp.Row.at_most(1 if self.is_single else 2)] * ROWS
        self.domain = domain = begun(self.pricer, rows, [bp.Block(0, 2)] * len(blocks), sign < 0)
        arc_count = sum(len(each.arcs) for each in blocks)
        is_closed, weights = np.zeros(arc_count, bool), np.zeros(arc_count)
        sides, duals = np.zeros(domain.allowed.shape), []
        if random.random() < 0.5:
            domain.add([bp.Forbid(0, (0,)), bp.Assign(1, 0)][: random.integers(3)])
            is_closed = random.random(arc_count) < 0.08
            domain.add(map(ClosedArcs, np.array_split(is_closed.nonzero()[0].astype(np.int32), 2)))
        if random.random() < 0.3:
            weights = random.integers(-1, 3, arc_count).astype(float)
            duals.append((ArcSum(weights, upper=3), 2.0))
        if random.random() < 0.3:
            sides = random.integers(0, 3, sides.shape)
            duals.append((bp.AssignmentSum(sides, upper=3), -1.0))
        domain.add(constraint for constraint, _ in duals)
        self.request = request = bp.PricingRequest(
            sign * random.integers(-2, 14, ROWS).astype(float),
            sign * random.integers(-5, 25, len(blocks)).astype(float),
            *(duals, float(random.random() < 0.85), sign < 0, domain, Deadline()),
        )
        self.paths, self.levels = all_paths(blocks), {}
        for arcs, (block, cost, rows) in self.paths.items():
            if domain.allowed[block, rows].all() and not is_closed[list(arcs)].any():
                earned = (request.duals - sides[block])[rows].sum() + request.block_duals[block]
                earned += 2 * weights[list(arcs)].sum()
                self.levels[arcs] = sign * (request.cost_weight * cost - earned)
        self._heed_some(random)

    def _heed_some(self, random):
        """Graphs as small as these would leave every resource to the search."""
        self.pricer.price(self.request)
        for block in range(len(self.blocks)):
            sweeps = self.pricer._recipe.cascade.sweeps._kernel.sweeps_of(block)
            dag = sweeps.graph.dag
            more = set(np.flatnonzero(random.random(len(dag.dimensions)) < 0.6).tolist())
            sweeps.heed((*dag.charged, *more.difference(dag.charged)))

    def least(self, block, *, is_needed):
        """Over all paths, or over those that could be part of a solution."""
        own = [
            level
            for arcs, level in self.levels.items()
            if self.paths[arcs][0] == block and (not is_needed or self.is_needed(arcs))
        ]
        return min(own, default=math.inf)

    def is_needed(self, arcs):
        rows = self.paths[arcs][2]
        return not self.is_single or len(set(rows)) == len(rows)

    def gaps(self, width):
        return [min(self.least(b, is_needed=True), 99) + width for b in range(len(self.blocks))]


@pytest.mark.parametrize("seed", range(150))
def test_pricing_is_exact(seed):
    case = Case(seed)
    answer = case.pricer.price(case.request)
    for column in answer.columns:
        block, cost, rows = case.paths[column.payload.arcs]
        assert (column.block, column.cost) == (block, cost)
        assert dict(zip(column.rows, column.coefficients, strict=True)) == Counter(rows)
    for block, bound in enumerate(case.sign * answer.bounds):
        found = [case.levels[each.payload.arcs] for each in answer.columns if each.block == block]
        assert min(found, default=math.inf) == bound
        assert case.least(block, is_needed=False) <= bound <= case.least(block, is_needed=True)


@pytest.mark.parametrize("seed", range(200, 280))
def test_fixing_keeps_every_path_within_the_gap(seed):
    case = Case(seed)
    gaps = case.gaps(seed % 9)
    for _ in range(2):
        case.domain.add(case.pricer.fix(case.request, gaps))
    for arcs, level in case.levels.items():
        if case.is_needed(arcs) and level <= gaps[case.paths[arcs][0]]:
            column = SimpleNamespace(payload=SimpleNamespace(arcs=arcs))
            assert all(each.allows(column) for each in case.domain.filters)
    answer = case.pricer.price(case.request)
    assert all(map(case.domain.allows, answer.columns))
    for block, bound in enumerate(case.sign * answer.bounds):
        assert bound <= case.least(block, is_needed=True) or bound > gaps[block]


@pytest.mark.parametrize("seed", range(300, 380))
def test_listing_gives_every_path_within_the_gap(seed):
    case = Case(seed)
    sweeps = case.pricer._recipe.cascade.sweeps
    for block, gap in enumerate(case.gaps(seed % 12)):
        starts, arcs, costs, is_complete = sweeps.paths_within(case.request, block, gap + 0.1, 999)
        paths = [tuple(each.tolist()) for each in np.split(arcs, starts[1:])[:-1]]
        within = {
            p for p, level in case.levels.items() if case.paths[p][0] == block and level <= gap
        }
        assert is_complete
        assert set(filter(case.is_needed, within)) <= set(paths) <= within
        assert costs.tolist() == [case.levels[path] for path in dict.fromkeys(paths)]
        assert (
            not paths or not sweeps.paths_within(case.request, block, gap + 0.1, len(paths) - 1)[3]
        )


def best_choice(paths, rows, blocks, sides, maximize):
    """The optimum of a MIP over (block, cost, rows) triples, or None."""
    model = pyscipopt.Model()
    model.hideOutput()
    uses = [model.addVar(vtype="I", obj=cost) for _, cost, _ in paths]
    limits = [(limit, [own.count(r) for *_, own in paths]) for r, limit in enumerate(rows)]
    limits += [(limit, [b == block for b, *_ in paths]) for block, limit in enumerate(blocks)]
    limits += [(each, [each.weights[b, own].sum() for b, _, own in paths]) for each in sides]
    for limit, entries in limits:
        total = pyscipopt.quicksum(float(e) * use for e, use in zip(entries, uses, strict=True))
        model.addCons(pyscipopt.ExprCons(total, max(limit.lower, 0), limit.upper))
    model.setMaximize() if maximize else model.setMinimize()
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


class Choosy(bp.PathPricer):
    def accepts(self, column):
        return sum(column.payload.arcs) % 4 != 0

    def surcharge(self, column):
        return 3 * (len(column.rows) == 2)


@pytest.mark.parametrize("seed", range(48))
def test_searches_agree_with_a_mip_over_all_paths(seed):
    random = np.random.default_rng(seed)
    sign, is_ordered, has_hooks = random.choice([1, -1]), seed % 3 > 0, seed % 4 == 3
    drawn = draw_blocks(random, sign, 5, is_ordered=is_ordered)
    drawn += draw_blocks(random, sign, 3, is_ordered=is_ordered)
    rows = [bp.Row.equal(1) if random.random() < 0.8 else bp.Row.at_most(1) for _ in range(ROWS)]
    blocks = [bp.Block(int(random.random() < 0.1), 1 + (seed % 6 < 2)) for _ in drawn]
    weights = random.integers(0, 4, (len(drawn), ROWS))
    sides = [bp.AssignmentSum(weights, upper=8)] * (seed % 5 < 2)
    cheapest = {}
    for arcs, (block, cost, own) in all_paths(drawn).items():
        if not has_hooks or sum(arcs) % 4:
            merit, key = sign * cost + 3 * (has_hooks and len(set(own)) == 2), (block, *sorted(own))
            cheapest[key] = min(cheapest.get(key, math.inf), merit)
    paths = [(block, sign * merit, own) for (block, *own), merit in cheapest.items()]
    pricer = (Choosy if has_hooks else bp.PathPricer)([each.graph for each in drawn])
    problem = bp.Problem(rows, pricer, blocks, maximize=sign < 0, cost_step=1, constraints=sides)
    problem.heuristics = [] if seed % 8 < 5 else None
    result = bp.solve(problem, check=seed % 7 == 0, method="lp" if seed % 11 == 0 else "auto")
    assert_solved(result, best_choice(paths, rows, blocks, sides, sign < 0))
    assert result.plan.uses("sweeps")
    assert result.plan.uses("EnumerationMaster") == (is_ordered and seed % 6 > 1 and seed % 11 > 0)


def knapsacks(seed, agents=4, tasks=16):
    """A generalised assignment problem, as graphs and as knapsacks."""
    random = np.random.default_rng(seed)
    weights = random.integers(5, 25, (agents, tasks))
    costs = 30 - weights + random.integers(0, 5, weights.shape)
    capacities = (0.8 * weights.sum(axis=1) / agents).astype(int)
    tails, rows = np.arange(tasks).repeat(2), np.arange(tasks).repeat(2)
    rows[1::2] = -1
    graphs = [
        bp.PathGraph(
            *(tails, tails + 1, cost.repeat(2) * (rows >= 0)),
            source=0,
            sink=tasks,
            arc_rows=rows,
            upper=capacity,
            uses=weight.repeat(2) * (rows >= 0),
        )
        for cost, weight, capacity in zip(costs, weights, capacities, strict=True)
    ]
    return [
        bp.Problem([bp.Row.equal(1)] * tasks, pricer, [bp.Block(0, 1)] * agents, cost_step=1)
        for pricer in (bp.PathPricer(graphs), bp.KnapsackPricer(weights, capacities, costs=costs))
    ]


@pytest.mark.parametrize("seed", range(6))
def test_ascent_never_cuts_off_the_optimum(seed):
    on_graphs, on_knapsacks = knapsacks(seed, 5, 25)
    on_graphs.heuristics = []
    result = bp.solve(on_graphs, search="passes" if seed % 2 else "depth-first")
    assert_solved(result, bp.solve(on_knapsacks).objective)


def test_workers_and_checkpoints_keep_the_fixed_arcs(tmp_path):
    on_graphs, on_knapsacks = knapsacks(4, 6, 36)
    on_graphs.heuristics, optimum = [], bp.solve(on_knapsacks).objective
    file = tmp_path / "search"
    assert bp.solve(on_graphs, node_limit=3, checkpoint=file).status == "node_limit"
    assert_solved(bp.solve(on_graphs, resume=file), optimum)
    assert_solved(bp.solve(on_graphs, resume=file, workers=2), optimum)


def timetable(lengths, horizon, random):
    """A vertex for each time, and an arc for each job that starts then."""
    arcs = [(now, horizon + 1, -1) for now in range(horizon + 1)]
    arcs += [(now, now + p, job) for job, p in enumerate(lengths) for now in range(horizon + 1 - p)]
    tails, heads, rows = np.array(arcs).T
    costs = random.integers(0, 40, len(arcs)) * (rows >= 0)
    return bp.PathGraph(tails, heads, costs, source=0, sink=horizon + 1, arc_rows=rows), arcs


def request_at(duals, domain):
    return bp.PricingRequest(duals, np.zeros(1), [], 1.0, False, domain, Deadline())


@pytest.mark.parametrize(("row", "repeats"), [(bp.Row.equal(1), False), (bp.Row.equal(2), True)])
def test_a_single_row_never_follows_itself(row, repeats):
    graph, arcs = timetable([1, 2, 3], 12, np.random.default_rng(0))
    domain = begun(pricer := bp.PathPricer(graph), [row] * 3, [bp.Block(0, 2)])
    best = pricer.price(request_at(np.array([500.0, 50, 50]), domain)).columns[0]
    jobs = [arcs[arc][2] for arc in best.payload.arcs]
    assert (len(list(groupby(jobs))) < len(jobs)) == repeats


def test_a_large_graph_is_priced_exactly_while_the_duals_drift_and_leap():
    random = np.random.default_rng(1)
    graph, arcs = timetable(random.integers(20, 60, 100).tolist(), 250, random)
    domain = begun(pricer := bp.PathPricer(graph), [bp.Row.at_least(1)] * 100, [bp.Block(0, 2)])
    tails, heads, rows = np.array(arcs).T
    leaving = [np.flatnonzero(tails == now) for now in range(251)]
    duals, works = random.uniform(10, 30, 100), []
    kernel = pricer.kernel()
    kernel.load(domain, 1.0, Deadline())
    for step in range(100):
        duals = duals + random.normal(0, 3 if step % 40 == 39 else 0.02, 100)
        reduced, values = graph.costs - np.append(duals, 0)[rows], np.zeros(252)
        for now in reversed(range(251)):
            values[now] = (reduced[leaving[now]] + values[heads[leaving[now]]]).min()
        assert kernel.values(duals)[0] == pytest.approx(values[0], abs=1e-9)
        works.append(kernel.work)
    assert np.median(np.diff(works)) < np.diff(works)[0] / 3


def chain(uses, upper):
    """Take or leave each of some items."""
    tails, uses = np.arange(len(uses)).repeat(2), np.array(uses, float).repeat(2, axis=0)
    uses[1::2], rows = 0, np.where(np.arange(len(tails)) % 2, -1, tails)
    ends = {"source": 0, "sink": len(tails) // 2, "arc_rows": rows}
    return bp.PathGraph(tails, tails + 1, np.zeros(len(tails)), uses=uses, upper=upper, **ends)


def test_resources_that_mirror_another_or_never_bind_cost_no_dimension():
    minutes = np.array([480, 600, 0] * 4)
    tails, uses = np.arange(4).repeat(3), np.stack([minutes, 600 - minutes, minutes / 7], axis=1)
    graph = bp.PathGraph(
        tails, tails + 1, tails, source=0, sink=4, uses=uses, upper=[1800, 900, 999]
    )
    (only,) = Dag(graph).dimensions
    assert (only.low[-1], only.high[-1]) == (13, 15)


@pytest.mark.parametrize("has_room", [True, False])
def test_many_tight_resources_are_heeded_or_searched(has_room, monkeypatch):
    if not has_room:
        monkeypatch.setattr(tables, "MOST_CELLS", 1000)
    random = np.random.default_rng(2)
    uses, duals = random.integers(1, 9, (16, 3)), random.uniform(5, 9, (12, 16))
    pricer = bp.PathPricer(chain(uses, [30, 32, 28]))
    domain = begun(pricer, [bp.Row.equal(1)] * 16, [bp.Block(0, 9)])
    subsets = np.arange(2**16)[:, None] >> np.arange(16) & 1
    subsets = subsets[(subsets @ uses <= [30, 32, 28]).all(axis=1)]
    for each in duals:
        assert pricer.price(request_at(each, domain)).bounds == pytest.approx(-max(subsets @ each))
    assert pricer._recipe.cascade.sweeps._kernel.sweeps_of(0).heeded


@pytest.mark.parametrize(
    ("uses", "upper", "reason"),
    [([0.3, 0.4, 0.6], 1, "not whole"), ([10**8 + 1, 10**8, 3], 2 * 10**8, "too many levels")],
)
def test_the_plan_says_why_a_graph_is_labelled(uses, upper, reason):
    result = bp.solve(bp.Problem([bp.Row.equal(1)] * 3, bp.PathPricer(chain(uses, upper))))
    assert result.plan.uses("labelling")
    assert [reason in each.reason for each in result.plan.refusals if each.part == "sweeps"] == [
        True
    ]


@pytest.mark.parametrize("seed", range(4))
def test_labelling_supplies_the_many_short_paths_of_a_crew_problem(seed, monkeypatch):
    rng, count, handed_over = np.random.default_rng(seed), 90, []
    lengths, costs = rng.integers(3, 8, count), rng.integers(1, 30, (count, count))
    needs_many = SweepPricing._needs_many_paths

    def noting(*arguments):
        handed_over.append(needs_many(*arguments))
        return handed_over[-1]

    def steps(last):
        if last >= 0:
            yield bp.Step(None, 40)
        for task in range(last + 1, count if last < 0 else min(last + 5, count)):
            yield bp.Step(task, costs[last, task], task, [lengths[task]])

    def duties(last=-1, cost=0, tasks=()):
        for step in steps(last):
            if step.state is None:
                yield every_column.Plain(cost + step.cost, 0, dict.fromkeys(tasks, 1))
            elif lengths[[*tasks, step.state]].sum() <= 13:
                yield from duties(step.state, cost + step.cost, (*tasks, step.state))

    monkeypatch.setattr(SweepPricing, "_needs_many_paths", noting)
    pricer = bp.PathPricer(bp.PathGraph.from_states(-1, steps, most=[13]))
    problem = bp.Problem([bp.Row.equal(1)] * count, pricer, cost_step=1)
    result = bp.solve(problem)
    best = every_column.best_choice(problem, duties())
    assert (result.status, result.objective) == ("optimal", pytest.approx(best.objective))
    assert any(handed_over)
