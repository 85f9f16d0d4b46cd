"""Beams over the loads, against enumeration and the compact model."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.location import VARIANTS, mip_optimum, random_instance

import bpframe
from bpframe.masters.ascent.climber import Climber
from bpframe.masters.loads import master, ordering, pooling, widening
from bpframe.masters.loads._beam import LoadBeam
from bpframe.masters.loads.placement import Placement
from bpframe.model._deadline import Deadline
from bpframe.model.domain import Domain
from bpframe.model.options import Options
from bpframe.model.run import Run
from bpframe.problems.location import LocationInstance


def placements(costs, weights, capacities):
    """The cost of every placement that fits."""
    items, knapsacks = costs.shape
    places = np.array(list(itertools.product(range(knapsacks), repeat=items)))
    loads = np.stack([(places == each) @ weights for each in range(knapsacks)], axis=1)
    return costs[np.arange(items), places[(loads <= capacities).all(axis=1)]].sum(axis=1)


@settings(max_examples=400, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from([1, 2, 5, 10_000]))
def test_a_beam_finds_the_optimum_or_admits_to_dropping_it(seed, width):
    random = np.random.default_rng(seed)
    shape = random.integers(1, 8), random.integers(1, 5)
    costs = np.where(random.random(shape) < 0.85, random.integers(-40, 40, shape) / 4, np.inf)
    weights = random.integers(0, 9, shape[0])
    capacities = np.bincount(random.integers(shape[1], size=shape[0]), weights, shape[1])
    capacities = np.maximum(capacities + random.integers(-1, 3, shape[1]), 0).astype(np.int64)
    optimum = placements(costs, weights, capacities).min(initial=math.inf)
    cutoff = min(optimum, 100) + random.choice([-0.25, 0, 3, 100])
    beam = LoadBeam(costs, weights, capacities)
    places = beam.search(cutoff, width, Deadline())
    found = math.inf if places is None else costs[np.arange(shape[0]), places].sum()
    if places is not None:
        assert found <= cutoff
        assert (np.bincount(places, weights, shape[1]) <= capacities).all()
    if optimum <= cutoff:
        assert min(found, beam.dropped) <= optimum
    if width == 10_000:
        assert beam.dropped == math.inf
        assert found == (optimum if optimum <= cutoff else math.inf)


def test_a_beam_out_of_time_proves_nothing_new():
    beam = LoadBeam(np.array([[-1.0, -2.0]]), np.array([1]), np.array([1, 1]))
    assert beam.search(0, 10, Deadline(0)) is None
    assert beam.dropped == -3


def test_an_order_out_of_time_is_whole_but_not_improved():
    penalties = np.random.default_rng(0).random((12, 60))
    randoms = [np.random.default_rng(0) for _ in range(2)]
    hasty = ordering.sweep(penalties, 1.0, randoms[0], Deadline(0))
    assert sorted(hasty) == list(range(60))
    assert (hasty != ordering.sweep(penalties, 1.0, randoms[1], Deadline())).any()


@pytest.mark.parametrize(
    ("weights", "capacities"),
    [([1], [1, 1]), ([1, -1], [1, 1]), ([1, 1], [1, -1]), ([30_000] * 2, [60_000] * 2)],
)
def test_a_beam_refuses_what_it_cannot_hold(weights, capacities):
    with pytest.raises(ValueError, match="weight"):
        LoadBeam(np.zeros((2, 2)), np.array(weights), np.array(capacities))


@pytest.fixture
def outcomes(monkeypatch):
    """Sends every settled node to beams that start narrow, and lists whether they closed it."""
    for name, value in ("WORK_BEFORE_BEAMS", 0), ("LOOSE_NODES", 0), ("LEAST_LENGTH", 1):
        monkeypatch.setattr(master, name, value)
    monkeypatch.setattr(widening, "FIRST_WIDTH", 2)
    monkeypatch.setattr(master, "WASTED_SHARE", 1)
    seen, climb_cold, settle = [], Climber.climb_cold, widening.Widening.settle

    def climb_at_the_root_only(self, point, *_):
        return climb_cold(self, point) if self._run.on_round else self.function.value_at(point)

    monkeypatch.setattr(Climber, "climb_cold", climb_at_the_root_only)

    def watched(self):
        seen.append(settle(self))
        return seen[-1]

    monkeypatch.setattr(widening.Widening, "settle", watched)
    return seen


def tight_instance(seed):
    """Any variants, with demands that are hard to pack, and some sites decided beforehand."""
    random = np.random.default_rng(seed)
    variants = {name for name in VARIANTS if random.random() < 0.4} - {"most"}
    instance = random_instance(seed, variants, sites=(4, 7), customers=(11, 16))
    sites, customers = instance.costs.shape
    demands, unit = random.integers(8, 30, customers), 10 if "fractional" in variants else 1
    loads = np.bincount(np.arange(customers) % (sites - 1), demands, sites)
    loads[-1] = loads[0]
    return instance.replace(
        demands=demands / unit,
        capacities=(loads + random.integers(0, 3, sites)) / unit,
        max_sites=sites - int(random.random() < 0.5 and instance.min_sites < sites),
        must_open=[0] if random.random() < 0.2 else None,
        penalties=random.integers(60, 200, customers) if random.random() < 0.15 else None,
    )


def test_given_sites_have_the_optimum_of_the_compact_model_at_any_multipliers():
    solved = 0
    for seed in range(40):
        random, instance = np.random.default_rng(seed), tight_instance(seed)
        last = len(instance.costs) - 1
        instance = instance.replace(
            must_open=range(last), must_close=[last], regions=(), min_sites=0
        )
        problem, optimum = instance.problem(), mip_optimum(instance)
        run, domain = Run(problem, Options(), Deadline()), Domain(problem)
        domain.block_upper[last + 1 :] = 1  # The site of the unserved.
        knapsacks = problem.pricer.default_master(run)._knapsacks
        placement = Placement(run, knapsacks, domain, random.normal(20, 10, len(domain.owner)))
        placement.balance(random.choice([0.1, 50]))
        merit, places = placement.search(random.permutation(len(placement.weights)), 1e4, 200_000)
        if places is not None:
            placement.offer(placement.chosen(places))
        assert run.incumbent.objective == pytest.approx(optimum), seed
        assert merit == pytest.approx(run.incumbent.merit), seed
        assert merit <= run.incumbent.merit
        solved += optimum is not None
    assert 15 <= solved < 40


@pytest.mark.parametrize("most_loss", [pooling.MOST_LOSS, 10])
def test_pools_prove_and_find_the_optimum_that_enumeration_gives(monkeypatch, most_loss):
    monkeypatch.setattr(widening, "FIRST_WIDTH", 2)
    monkeypatch.setattr(widening, "PLAIN_STEPS", 0)
    monkeypatch.setattr(widening, "HOPE", 100)
    monkeypatch.setattr(pooling, "LEAST_TRADE", 0.1)
    monkeypatch.setattr(pooling, "MOST_LOSS", most_loss)
    pooled = refusals = settled = 0
    for seed in range(30):
        random = np.random.default_rng(seed)
        costs = random.integers(0, 3, (4, 8)) / random.choice([1, 7])
        costs[1:][random.random((3, 8)) < 0.1] = np.inf
        demands = random.integers(1, 9, 8)
        capacities = np.bincount(np.arange(8) % 4, demands).astype(int) + random.integers(0, 3, 4)
        problem = LocationInstance(costs, demands, capacities, must_open=range(4)).problem()
        run = Run(problem, Options(), Deadline())
        knapsacks, duals = problem.pricer.default_master(run)._knapsacks, costs.min(axis=0)
        search = widening.Widening(
            run, Placement(run, knapsacks, Domain(problem), duals), duals.sum() - 1
        )
        if search.settle():
            optimum = placements(costs.T, demands, capacities).min(initial=math.inf)
            assert run.incumbent.merit == pytest.approx(optimum), seed
            settled += 1
        pooled += len(search._pools) < 4
        refusals += len(search._pooling.refused)
    assert min(settled - 20, pooled, refusals) >= 5


def test_every_variant_has_the_optimum_of_the_compact_model(outcomes):
    for seed in range(1, 60, 2):
        instance = tight_instance(seed)
        problem, optimum = instance.problem(), mip_optimum(instance)
        problem.heuristics = []
        result = bpframe.solve(problem)
        assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        assert result.objective == pytest.approx(optimum), seed
    assert sum(outcomes) >= 10


def test_a_users_problem_may_maximise(outcomes):
    for seed in range(8):
        random = np.random.default_rng(seed)
        profits, weights = random.integers(1, 30, (3, 10)), random.integers(8, 30, 10)
        capacities = np.bincount(np.arange(10) % 3, weights).astype(int) + 1
        problem = bpframe.Problem(
            [bpframe.Row.equal(1)] * 10,
            bpframe.pricers.KnapsackPricer(weights, capacities, costs=profits, setup_costs=2),
            [bpframe.Block(1, 1)] * 3,
            maximize=True,
            heuristics=[],
        )
        best = 6 - placements(-profits.T, weights, capacities).min()
        assert bpframe.solve(problem).objective == pytest.approx(best), seed
    assert any(outcomes)


def heavy_instance():
    """Fixed costs outweigh all else, so the open sites have next to no room to spare."""
    random = np.random.default_rng(0)
    sites, customers = random.random((30, 2)), random.random((120, 2))
    demands, sizes = random.integers(5, 36, 120), random.integers(10, 161, 30)
    return LocationInstance(
        np.rint(10 * np.linalg.norm(sites[:, None] - customers, axis=2)),
        demands,
        np.rint(sizes * 2 * demands.sum() / sizes.sum()),
        fixed_costs=np.rint(105 * np.sqrt(sizes)),
    )


def test_tight_sites_take_few_nodes():
    result = bpframe.solve(heavy_instance(), node_limit=300)
    tree = bpframe.solve(heavy_instance(), method="lagrangean", node_limit=300)
    assert (result.status, tree.status) == ("optimal", "node_limit")
    assert tree.bound <= result.objective <= tree.objective


def test_a_stopped_search_goes_on_with_two_workers(tmp_path):
    instance, path = heavy_instance(), tmp_path / "search"
    assert bpframe.solve(instance, node_limit=2, checkpoint=path).status == "node_limit"
    result = bpframe.solve(instance, resume=path, workers=2)
    assert (result.status, result.objective) == ("optimal", bpframe.solve(instance).objective)
