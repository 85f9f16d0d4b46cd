"""Labelling, fixing and listing against enumeration."""

import math
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.path_rules import draw_ruled
from support.paths import draw

import bpframe as bp
from bpframe.model._deadline import Deadline
from bpframe.model.form import Form
from bpframe.model.plan import Plan
from bpframe.pricers import ArcCut, ArcSum, PathPricer, shortest_paths
from bpframe.pricers.paths.decisions import LimitedCut, NoCycles, PathsWithPrefix, packed

seeds = st.integers(0, 2**32)
ROWS = 6
on_all_graphs = pytest.mark.parametrize("draw", [draw, draw_ruled], ids=["plain", "ruled"])


def flat(lists):
    return [each for items in lists for each in items]


class Case:
    """Random blocks and decisions, with the reduced cost of every path from first principles."""

    def __init__(self, seed, *, ng=False, prefixes=True, draw=draw, **options):
        self.random = random = np.random.default_rng(seed)
        self.blocks = [
            draw(random, ROWS, each_vertex_a_row=ng) for _ in range(random.integers(1, 3))
        ]
        self.sign = random.choice([1, -1])
        for each in self.blocks:
            each.sign = self.sign
        self.pricer = PathPricer([each.graph() for each in self.blocks], **options)
        problem = bp.Problem(
            [bp.Row.equal(1) if ng else bp.Row.at_least(1)] * ROWS,
            self.pricer,
            [bp.Block(0, 3)] * len(self.blocks),
            maximize=self.sign < 0,
        )
        run = SimpleNamespace(problem=problem, sign=self.sign, plan=Plan(), form=Form(problem))
        self.pricer.begin(run)
        self.domain, self.network = bp.Domain(problem), self.pricer._network
        self.domain.allowed &= random.random(self.domain.allowed.shape) < 0.95
        self.memory = self._forget() if ng else None
        self.paths = {
            tuple(arc + self.network.offsets[block] for arc in path): (block, path)
            for block, drawn in enumerate(self.blocks)
            for path in drawn.paths(self._may_return(block) if ng else None)
            if self.domain.allowed[block, flat(drawn.rows_by_arc(path))].all()
        }
        self.rules = [self._cut() for _ in range(random.choice([0, 3, 60]))]
        self.rules += [self._sum(kind) for kind in (ArcSum, ArcCut, bp.VariableSum)]
        if prefixes and self.paths:
            self.rules += [self._prefix() for _ in range(random.integers(3))]
        self.domain.add(constraint for constraint, _, _ in self.rules)
        self.request = bp.PricingRequest(
            self.sign * random.integers(-2, 12, ROWS).astype(float),
            random.integers(-5, 5, len(self.blocks)).astype(float),
            [(constraint, dual) for constraint, dual, _ in self.rules],
            float(random.random() < 0.9),
            problem.maximize,
            self.domain,
            Deadline(),
        )
        self.levels = {arcs: self.sign * self._reduced_cost(arcs) for arcs in self.paths}

    def rows(self, arcs):
        block, path = self.paths[arcs]
        return self.blocks[block].rows_by_arc(path)

    def cost(self, arcs):
        block, path = self.paths[arcs]
        return self.blocks[block].cost(path)

    def least(self, block):
        own = (level for arcs, level in self.levels.items() if self.paths[arcs][0] == block)
        return min(own, default=math.inf)

    def column(self, arcs):
        starts = np.array([0, len(arcs)], np.int32)
        return self.network.columns(starts, np.array(arcs, np.int32), starts[:1])[0]

    def _reduced_cost(self, arcs):
        request = self.request
        earned = (
            request.duals[flat(self.rows(arcs))].sum() + request.block_duals[self.paths[arcs][0]]
        )
        earned += sum(dual * entry(arcs) for _, dual, entry in self.rules)
        return request.cost_weight * self.cost(arcs) - earned

    def _forget(self):
        count = self.network.item_count
        remembers = self.random.random((count, count)) < 0.6
        memory = (remembers << np.arange(count)).sum(axis=1, keepdims=True).astype(np.uint64)
        self.domain.add([NoCycles(self.network.items, memory)])
        return remembers

    def _may_return(self, block):
        def may_return(vertices, head):
            items, last = (
                self.network.block_items[block],
                len(vertices) - vertices[::-1].index(head),
            )
            if items[head] < 0 or (items[list(vertices[last:])] < 0).any():
                return False
            return not self.memory[items[list(vertices[last:])], items[head]].all()

        return may_return

    def _cut(self):
        random, cover = self.random, self.network.cover
        plain = [r for r in range(cover.row_count) if (cover.values[cover.rows == r] == 1).all()]
        rows, denominator = random.permutation(plain)[:4].tolist(), int(random.integers(2, 6))
        numerators = random.integers(1, denominator, len(rows)).tolist()
        memory = random.random(len(self.network.costs)) < 0.8
        amounts = dict(zip(rows, numerators, strict=True))

        def entry(arcs):
            stretches = [0]
            for arc, covered in zip(arcs, self.rows(arcs), strict=True):
                stretches += [] if memory[arc] else [0]
                stretches[-1] += sum(amounts.get(row, 0) for row in covered)
            return sum(each // denominator for each in stretches)

        cut = LimitedCut(tuple(rows), tuple(numerators), denominator, packed(memory), cover)
        return cut, -self.sign * random.integers(0, 9) / 4, entry

    def _sum(self, kind):
        keys, random = [], self.random
        for drawn in self.blocks:
            pairs = list(zip(drawn.tails.tolist(), drawn.heads.tolist(), strict=True))
            ranks = [pairs[:arc].count(pair) for arc, pair in enumerate(pairs)]
            keys += [(*pair, k) if k else pair for pair, k in zip(pairs, ranks, strict=True)]
        chosen = {key for key in keys if random.random() < 0.15}
        flags = np.array([key in chosen for key in keys], bool)
        constraint = kind(tuple(chosen) if kind is bp.VariableSum else flags, lower=1)
        return constraint, float(random.integers(-4, 5)), lambda arcs: flags[list(arcs)].sum()

    def _prefix(self):
        path = list(self.paths)[self.random.integers(len(self.paths))]
        prefix = path[: self.random.integers(1, len(path) + 1)]
        dual = float(self.random.integers(-9, 9))
        return PathsWithPrefix(prefix, lower=1), dual, lambda arcs: arcs[: len(prefix)] == prefix


def exact_answer(case):
    """A question that is asked twice is answered exactly."""
    return [case.pricer.price(case.request) for _ in range(2)]


@on_all_graphs
@settings(max_examples=200)
@given(seeds)
def test_the_function_finds_the_shortest_path(draw, seed):
    drawn = draw(np.random.default_rng(seed), ROWS + 1)
    costs = {path: drawn.cost(path) for path in drawn.paths()}
    result = shortest_paths(drawn.graph(), count=1 + seed % 4)
    assert result.optimal
    assert result.bound == min(costs.values(), default=math.inf)
    assert [costs[path.arcs] for path in result.paths] == result.costs == sorted(result.costs)
    for path in result.paths:
        assert path.vertices == (drawn.source, *drawn.heads[list(path.arcs)])


@pytest.mark.parametrize("ng", [False, True], ids=["elementary", "ng"])
@on_all_graphs
@settings(max_examples=80)
@given(seeds)
def test_pricing_heeds_every_decision(draw, ng, seed):
    case = Case(seed, draw=draw, ng=ng)
    first, second = exact_answer(case)
    for column in [*first.columns, *second.columns]:
        arcs = column.payload.arcs
        assert case.sign * case.request.reduced_cost(column) == case.levels[arcs]
        assert case.levels[arcs] < 0 or case.network.is_acyclic
        assert dict(zip(column.rows, column.coefficients, strict=True)) == Counter(
            flat(case.rows(arcs))
        )
    for block in range(len(case.blocks)):
        least, bound = case.least(block), case.sign * second.bounds[block]
        assert bound <= least
        own = [case.levels[each.payload.arcs] for each in second.columns if each.block == block]
        assert (min(own, default=0) < 0) == (least < 0)
        assert least < 0 or bound >= 0


@pytest.mark.parametrize("ng", [False, True], ids=["elementary", "ng"])
@on_all_graphs
@settings(max_examples=40)
@given(seeds)
def test_fixing_keeps_every_path_within_the_gap(draw, ng, seed):
    case = Case(seed, draw=draw, ng=ng)
    gaps = [min(case.least(block), 99) + seed % 7 for block in range(len(case.blocks))]
    for _ in range(2):
        case.domain.add(case.pricer.fix(case.request, gaps))
    needed = [arcs for arcs, level in case.levels.items() if level <= gaps[case.paths[arcs][0]]]
    assert all(case.domain.allows(case.column(arcs)) for arcs in needed)
    is_tight = ng and not case.network.is_acyclic and draw is not draw_ruled
    if is_tight and all(each.uses.shape[1] < 2 for each in case.blocks):
        assert set(case.domain.filters[-1].arcs) == {arc for arcs in needed for arc in arcs}
    bounds = case.sign * exact_answer(case)[1].bounds
    assert all(bound <= case.least(block) for block, bound in enumerate(bounds))


@pytest.mark.parametrize("ng", [False, True], ids=["elementary", "ng"])
@on_all_graphs
@settings(max_examples=40)
@given(seeds)
def test_listing_gives_the_cheapest_path_for_each_set_of_rows(draw, ng, seed):
    case = Case(seed, draw=draw, ng=ng, prefixes=False)
    # Cuts can price the cheapest path of a set out of the gap, and no solution then needs the set.
    branching = [entry for constraint, _, entry in case.rules if not constraint.is_cut]
    gaps = [min(case.least(block), 99) + seed % 15 for block in range(len(case.blocks))]
    listed = case.pricer.list_columns(case.request, gaps, 10**6)
    if (case.network.cover.values != 1).any():
        assert listed is None
        return

    def kind(arcs):
        rows = tuple(sorted(flat(case.rows(arcs))))
        return case.paths[arcs][0], rows, *(entry(arcs) for entry in branching)

    found = {kind(column.payload.arcs): case.sign * column.cost for column in listed}
    assert len(found) == len(listed)
    assert all(case.levels[column.payload.arcs] <= gaps[column.block] for column in listed)
    kinds = {}
    for arcs in case.paths:
        kinds.setdefault(kind(arcs), []).append(arcs)
    for key, paths in kinds.items():
        least = min(case.sign * case.cost(arcs) for arcs in paths)
        cheapest = [arcs for arcs in paths if case.sign * case.cost(arcs) == least]
        if len(set(key[1])) < len(key[1]):
            assert key not in found
        elif all(case.levels[arcs] <= gaps[key[0]] for arcs in cheapest):
            assert found[key] == least


@on_all_graphs
@settings(max_examples=40)
@given(seeds)
def test_the_bound_is_valid_at_a_limit(draw, seed):
    case = Case(seed, draw=draw, label_limit=1 if seed % 2 else 10**6)
    case.request.deadline = Deadline(None if seed % 2 else 0.0)
    answer = exact_answer(case)[1]
    assert all(column.payload.arcs in case.paths for column in answer.columns)
    for block, drawn in enumerate(case.blocks):
        assert case.sign * answer.bounds[block] <= case.least(block) + 1e-9
        assert case.sign * answer.bounds[block] > -math.inf or not drawn.elementary
