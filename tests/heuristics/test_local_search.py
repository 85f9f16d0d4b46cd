import itertools
import math

import numpy as np
import pytest
from support.location import mip_optimum, random_instance
from support.public import INSTANCES, needs_public_files

import bpframe
from bpframe.heuristics.local_search._levels import improve_levels
from bpframe.heuristics.local_search._tabu import TabuSearch
from bpframe.heuristics.local_search.places import Places
from bpframe.model._deadline import Deadline
from bpframe.model.options import Options
from bpframe.model.run import Run
from bpframe.problems import gap, location, mgap
from bpframe.problems.gap.teams import TeamHeuristic
from bpframe.problems.location.districts import DistrictHeuristic
from bpframe.problems.location.heuristic import LocationHeuristic


def searched(places, effort, seed=0, deadline=None, width=5):
    search = TabuSearch(places.costs, places.weights, places.capacities, width, seed)
    search.reset(places.prices(), np.ones(places.agent_count, bool))
    search.start(None, None, None)
    search.run(effort, deadline or Deadline())
    return search


def places_of(instance):
    weights, capacities = instance.integer_weights, instance.integer_capacities
    return Places(instance.costs, weights, capacities, instance.allowed)


def enumerated_optimum(costs, weights, capacities, allowed):
    agents, items, levels = costs.shape
    picks = np.array(list(itertools.product(range(agents * levels), repeat=items)))
    chosen = picks // levels, np.arange(items), picks % levels
    feasible = allowed[chosen].all(axis=1)
    for agent in range(agents):
        feasible &= (weights[chosen] * (chosen[0] == agent)).sum(axis=1) <= capacities[agent]
    return costs[chosen].sum(axis=1)[feasible].min(initial=math.inf)


def test_search_finds_the_optima_of_small_instances_and_nothing_in_infeasible_ones():
    optima = []
    for seed in range(150):
        random = np.random.default_rng(seed)
        shape = tuple(random.integers(1, [4, 6, 3]))
        costs, weights = random.integers(-9, 20, shape) / 4, random.integers(0, 10, shape)
        capacities, allowed = random.integers(0, 16, shape[0]), random.random(shape) < 0.9
        search = searched(Places(costs, weights, capacities, allowed), 2e6, seed, width=6)
        optima.append(enumerated_optimum(costs, weights, capacities, allowed))
        assert search.best_cost == optima[-1]
        if search.best_cost < math.inf:
            instance = mgap.MgapInstance(costs, weights, capacities, allowed=allowed)
            assert instance.evaluate(mgap.MgapSolution(*search.best())) == search.best_cost
    assert 10 < optima.count(math.inf) < 100


def test_levels_become_the_best_for_their_assignment():
    for seed in range(20):
        random = np.random.default_rng(seed)
        costs, weights = random.random((2, 5, 3)), random.integers(1, 9, (2, 5, 3))
        agents, levels = random.integers(0, 2, 5), random.integers(0, 3, 5)
        capacities = np.bincount(agents, weights[agents, range(5), levels], 2).astype(np.int64)
        improve_levels(costs, weights, capacities, agents, levels, None)
        allowed = np.broadcast_to((np.arange(2)[:, None] == agents)[..., None], costs.shape)
        best = enumerated_optimum(costs, weights, capacities, allowed)
        assert costs[agents, range(5), levels].sum() == pytest.approx(best)


def test_search_depends_on_its_seed_alone():
    places = places_of(gap.generate("D", 10, 60, seed=1))
    first, again, other = (searched(places, 1e7, seed) for seed in (1, 1, 2))
    assert np.array_equal(first.best(), again.best())
    assert first.work == again.work != other.work


def test_search_stops_at_the_deadline():
    places = places_of(gap.generate("D", 10, 60, seed=1))
    assert searched(places, math.inf, deadline=Deadline(0)).work == searched(places, 0).work


def test_search_refuses_arrays_of_other_shapes():
    places = places_of(gap.generate("C", 3, 9))
    with pytest.raises(ValueError, match="agree in shape"):
        TabuSearch(places.costs, places.weights[:2], places.capacities, 5, 0)
    with pytest.raises(ValueError, match="for each item"):
        searched(places, 0).start(np.zeros(3, np.int64), None, None)


@needs_public_files
@pytest.mark.parametrize(("name", "best"), [("d20200", 12238), ("e20400", 44877)])
def test_search_comes_near_the_best_known_values(name, best):
    instance = gap.read(INSTANCES / "gap/yagiura" / name)
    assert best * 0.999 < searched(places_of(instance), 3e8).best_cost < best * 1.007


@pytest.mark.parametrize("maximize", [False, True])
def test_the_root_ends_with_a_good_solution(maximize):
    for instance in gap.generate("C", 5, 60, seed=3), mgap.generate("C", 5, 40, 3, seed=3):
        result = bpframe.solve(instance.replace(maximize=maximize), node_limit=1)
        assert result.gap < 0.02


def test_site_search_keeps_every_rule_and_mostly_finds_the_optimum():
    found = feasible = 0
    for seed in range(120):
        instance = random_instance(seed)
        optimum, heuristic = mip_optimum(instance), LocationHeuristic(instance)
        run = Run(instance.problem(), Options(seed=seed), Deadline())
        search = heuristic.new_search(run)
        zeros = np.zeros(len(instance.costs))
        if search.rules.choose(np.arange(len(zeros)), 1):
            search.begin(zeros, None, None, None)
            search.run(3e6, Deadline())
        feasible += optimum is not None
        if search.best_cost < math.inf:
            cost = instance.evaluate(heuristic.solution(search, run))
            assert cost == pytest.approx(search.best_cost, abs=1e-9)
            found += cost < optimum + 1e-6
    assert found >= 0.93 * feasible > 50


def test_districts_keep_every_rule_and_improve_poor_solutions():
    improved = 0
    for seed in range(40):
        instance = random_instance(seed, sites=(6, 10), customers=(12, 16))
        poor = bpframe.solve(instance.replace(costs=-instance.costs), node_limit=3).solution
        if poor is not None:
            run = Run(instance.problem(), Options(seed=seed), Deadline())
            better = DistrictHeuristic(instance).improved(poor, 6, run)
            assert instance.evaluate(better) <= instance.evaluate(poor)
            improved += instance.evaluate(better) < instance.evaluate(poor)
    assert improved > 15


@pytest.mark.parametrize("maximize", [False, True])
def test_teams_improve_a_poor_assignment(maximize):
    instance = gap.generate("C", 8, 40, seed=1).replace(maximize=maximize)
    poor = bpframe.solve(instance.replace(maximize=not maximize)).solution
    run = Run(instance.problem(), Options(), Deadline())
    better = TeamHeuristic(instance).improved(poor, 15, run)
    assert run.sign * instance.evaluate(better) < run.sign * instance.evaluate(poor)
    assert 0 < (better.assignment != poor.assignment).sum() < 30


@pytest.mark.parametrize("sizes", [(60, 900), (40, 600, 3)])
def test_a_large_tight_instance_has_a_good_solution_before_its_first_bound(sizes):
    instance = (gap if len(sizes) == 2 else mgap).generate("E", *sizes)
    history = bpframe.solve(instance, node_limit=1).statistics.history
    early = [each.objective for each in history if each.nodes == 0]
    assert early
    assert early[-1] <= 1.05 * history[-1].bound


@pytest.mark.parametrize("rules", [{}, {"min_sites": 20, "max_sites": 20}, {"penalties": 150}])
def test_sites_that_serve_crowds_have_a_good_solution_before_any_bound(rules):
    instance = location.generate("yang", 2000, 40, seed=1).replace(**rules)
    run = Run(instance.problem(), Options(), Deadline())
    solution = next(LocationHeuristic(instance).first_solutions(run))
    # Each customer pays at least its cheapest trip together with its share of that site.
    core = instance.core
    shares = core.fixed_costs[:, None] * core.demands / core.capacities[:, None]
    assert instance.evaluate(solution) < 1.35 * (core.costs + shares).min(axis=0).sum()


@pytest.mark.parametrize("rules", [{}, {"penalties": 150}])
def test_sites_that_serve_crowds_are_chosen_well_before_the_root_ends(rules):
    random = np.random.default_rng(0)
    instance = location.from_coordinates(
        random.uniform(0, 400, (3000, 2)),
        random.integers(1, 60, 3000),
        random.integers(1500, 5001, 75),
        sites=random.uniform(0, 400, (75, 2)),
        fixed_costs=random.integers(3000, 9001, 75),
        **rules,
    )

    class Stopper(bpframe.Heuristic):
        def while_generating(self, run, node):
            if run.statistics.iterations > 300:
                run.deadline.interrupted = True

        def run(self, node):
            pytest.fail("the root has ended")

    problem = instance.problem()
    problem.heuristics = [LocationHeuristic(instance), Stopper()]
    result = bpframe.solve(problem)
    first = result.statistics.history[0].objective
    assert instance.evaluate(result.solution) < 1.03 * result.bound < first
