"""The search of vehicle routing by itself, without any bound."""

import math

import numpy as np
import pytest
from support.fleets import enumerated_optimum, route_cost, tangled

from bpframe import Status, solve
from bpframe.model._deadline import Deadline
from bpframe.model.options import Options
from bpframe.model.run import Run
from bpframe.plugins import Recombination
from bpframe.problems import vrp
from bpframe.problems.vrp.breeding import Breeding
from bpframe.problems.vrp.layout import Layout
from bpframe.problems.vrp.population import Population
from bpframe.problems.vrp.search import Attempt, Found, RouteSearch

RULES = {"requests": 8, "loads": 2, "shifts": True, "limits": True, "open_routes": True}
OTHERS = {"windows": True, "asymmetric": True, "optional": True, "depots": 2, "kinds": 2}


def searched(instance, work, start=()):
    """The cost that the kernel states, and its solution."""
    layout = Layout(instance)
    attempt = Attempt(layout, start, instance.most_routes, 1)
    for temperature in np.geomspace(3, 0.05, 5):
        attempt.annealing.hold(work / 5, temperature * layout.unit)
    cost, trips = attempt.best()
    return cost, RouteSearch(instance).solution(trips)


def mixed(seed, customers):
    random = np.random.default_rng(seed)
    given = {name: value for name, value in (RULES | OTHERS).items() if random.random() < 0.4}
    return vrp.generate(customers, seed=seed, **given)


def test_it_nearly_always_finds_the_optimum_of_a_small_instance():
    found = []
    for seed in range(60):
        instance = tangled(seed, customers=5)
        cost, solution = searched(instance, 2e6)
        if cost < math.inf:
            assert instance.evaluate(solution) == cost
            for route, kind in zip(solution.routes, solution.kinds, strict=True):
                assert route_cost(instance, route, kind) < math.inf
        if (optimum := enumerated_optimum(instance)) is not None:
            found.append(cost == optimum)
    assert len(found) > 30
    assert np.mean(found) > 0.9


@pytest.mark.parametrize("seed", range(24))
def test_its_routes_are_columns_at_the_stated_cost(seed):
    instance = mixed(seed, 30)
    if seed % 2:  # Sums of tenths meet their limits only up to rounding.
        names = "distances", "demands", "capacities", "service_times", "ready_times", "due_times"
        names += "shift_starts", "shift_ends", "max_distances", "max_durations"
        given = {name: getattr(instance, name) for name in names}
        instance = instance.replace(**{n: v * 0.1 for n, v in given.items() if v is not None})
    cost, solution = searched(instance, 1e7)
    problem = instance.problem()
    assert instance.evaluate(solution) == pytest.approx(cost)
    assert problem.selection_cost(problem.encode(solution)) == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(6))
def test_a_large_instance_is_improved_on_near_positions(seed):
    instance = mixed(seed, 320)
    cost, solution = searched(instance, 4e7)
    assert instance.evaluate(solution) == pytest.approx(cost)
    assert cost < instance.evaluate(instance.quick_solution())


@pytest.mark.parametrize("seed", range(12))
def test_any_start_is_mended(seed):
    instance, random = mixed(seed, 20), np.random.default_rng(seed)
    start = [(random.integers(-1, 4), random.integers(-2, 25, 9).tolist()) for _ in range(30)]
    cost, solution = searched(instance, 3e6, start)
    assert instance.evaluate(solution) == pytest.approx(cost)


def test_of_two_like_solutions_a_population_keeps_the_better():
    population, route = Population(vrp.generate(30)), tuple(range(1, 31))
    assert population.add(Found(10, [(0, route)]))
    assert not population.add(Found(11, [(0, route[::-1])]))
    assert population.add(Found(9, [(0, (2, 1, *route[2:]))]))
    assert population.add(Found(12, [(0, route[::2]), (0, route[1::2])]))
    assert (len(population), population.best_cost) == (2, 9)


def test_a_solution_without_routes_can_be_a_parent():
    population, random = Population(vrp.generate(3, optional=True)), np.random.default_rng(0)
    assert population.add(Found(2, []))
    assert population.add(Found(3, [(0, (1, 2))]))
    assert {tuple(population.offspring(random).trips) for _ in range(9)} == {((0, (1, 2)),)}


@pytest.mark.parametrize("seed", range(8))
def test_offspring_are_solutions_that_beat_their_founders(seed):
    instance = mixed(seed, 40)
    run, search = Run(instance.problem(), Options(seed=seed), Deadline()), RouteSearch(instance)
    breeding, founders, costs = Breeding(instance, search), [], []
    while not breeding.is_ready:
        founders.append(search.anneal(run, (), 1e5, 1.0))
        breeding.admit(founders[-1])
    for _ in range(30):
        if (found := breeding.breed(run, math.inf)) is not None:
            costs.append(instance.evaluate(search.solution(found.trips)))
            assert found.cost == pytest.approx(costs[-1])
    assert min(costs) < min(each.cost for each in founders)


def test_populations_that_end_at_one_cost_confirm_it():
    instance = vrp.generate(6, seed=1)
    run, search = Run(instance.problem(), Options(), Deadline()), RouteSearch(instance)
    breeding, optimum = Breeding(instance, search), enumerated_optimum(instance)
    for _ in range(3):
        while not breeding.is_ready:
            breeding.admit(search.anneal(run, (), 1e5, 1.0))
        while breeding.is_ready:
            breeding.breed(run, math.inf)
    assert (breeding.confirmations(optimum), breeding.confirmations(optimum - 1)) == (2, 0)


def test_dear_vehicles_are_saved_before_any_bound():
    instance = vrp.generate(24, requests=12, windows=True, seed=3).replace(fixed_costs=1e4)
    seen = []
    result = solve(instance, callback=lambda progress: seen.append(progress) and None)
    early = [each.solution for each in seen if each.solution and not each.nodes]
    assert result.status is Status.OPTIMAL
    assert len(early[-1].routes) == len(result.solution.routes)


def test_recombination_joins_the_good_halves_of_two_solutions(monkeypatch):
    monkeypatch.setattr("bpframe.heuristics.recombination.PAUSE", -1.0)
    instance = vrp.generate(30, seed=2)
    best, seen = solve(instance), []
    routes = best.solution.routes

    class Halves(Recombination):
        def run(self, node):
            for kept, split in (routes[:2], routes[2:]), (routes[2:], routes[:2]):
                singles = [[customer] for route in split for customer in route]
                self.remember(node.run, vrp.VrpSolution([*kept, *singles]))
            before = node.run.incumbent.objective
            super().run(node)
            seen.append((before, node.run.incumbent.objective))

    problem = instance.problem()
    problem.heuristics, problem.separators = [Halves()], []
    solve(problem, node_limit=1)
    assert seen[0] == (None, best.objective)


def test_all_the_time_goes_to_the_search_where_no_bound_can_come(monkeypatch):
    monkeypatch.setattr("bpframe.problems.vrp.heuristic.LEAST_ROOT_SECONDS", 1.0)
    instance = vrp.generate(10)
    result = solve(instance, time_limit=0.2)
    assert (result.status, result.nodes) == (Status.TIME_LIMIT, 0)
    assert result.objective == instance.evaluate(result.solution)
