"""Belief propagation, its beam and its dives, against enumeration."""

import itertools
import math

import numpy as np
import pytest

import bpframe as bp
from bpframe.heuristics.local_search.beliefs import search
from bpframe.heuristics.local_search.beliefs._beam import BeliefBeam
from bpframe.heuristics.local_search.beliefs._propagation import Propagation
from bpframe.heuristics.local_search.beliefs.temperature import Thermostat
from bpframe.model._deadline import Deadline
from bpframe.problems import gap, mgap

NEVER = Deadline(math.inf)


def options(seed, agents, items, levels, unit=1):
    """Every place as an option: items, agents, weights, costs; then rooms and prices."""
    random = np.random.default_rng(seed)
    item, agent, _ = np.indices((items, agents, levels)).reshape(3, -1)
    weights = random.integers(unit, 9 * unit, len(item))
    rooms = random.integers(3 * unit * items, 5 * unit * items, agents) // agents
    return item, agent, weights, random.random(len(item)), rooms, random.random(agents) / unit / 9


def assignments(item, agent, weights, costs, rooms, prices):
    """Each choice of options that fits, with its cost and that of the idle room."""
    for chosen in map(list, itertools.product(*np.arange(len(item)).reshape(item[-1] + 1, -1))):
        idle = rooms - np.bincount(agent[chosen], weights[chosen], len(rooms))
        if idle.min() >= 0:
            yield chosen, costs[chosen].sum() + prices @ idle


@pytest.mark.parametrize("seed", range(5))
def test_beliefs_are_exact_where_only_one_knapsack_binds(seed):
    given = item, agent, weights, _, rooms, _ = options(seed, 2, 5, 2)
    weights[agent == 1] = rooms[1] = 0
    expected = np.zeros(len(item))
    for chosen, cost in assignments(*given):
        expected[chosen] += math.exp(-cost)
    odds = Propagation(*given, np.ones(len(item))).run(60, NEVER)
    beliefs = odds / np.bincount(item, odds)[item]
    assert beliefs == pytest.approx(5 * expected / expected.sum(), abs=1e-9)


@pytest.mark.parametrize("unit", [1, 10**6])
@pytest.mark.parametrize("seed", range(10))
def test_a_wide_beam_finds_the_best_assignment(seed, unit):
    given = options(seed, 3, 5, 2, unit)
    costs = {tuple(chosen): cost for chosen, cost in assignments(*given)}
    nothing = np.zeros((30, 0)), np.zeros((6, 0)), np.zeros(0), np.zeros(0)
    beam = BeliefBeam(Propagation(*given, np.ones(30)), *nothing)
    # Coarse cells misjudge the idle room a little.
    tolerance = 1e-5 if unit == 1 else 0.02
    assert costs[tuple(beam.search(10_000, NEVER))] <= min(costs.values()) + tolerance
    narrow = tuple(beam.search(2, NEVER))
    assert len(narrow) < 5 or narrow in costs


@pytest.mark.parametrize(
    ("place", "value"), [(0, 1), (1, 7), (1, -1), (2, -1), (3, math.nan), (4, -1), (5, math.inf)]
)
def test_the_kernel_refuses_bad_options(place, value):
    given = options(0, 2, 3, 1)
    given[place][0] = value
    with pytest.raises(ValueError, match="expected"):
        Propagation(*given, np.ones(6))


def test_the_thermostat_settles_where_dives_do_best():
    thermostat, random, drawn = Thermostat(1.0), np.random.default_rng(0), []
    for _ in range(80):
        drawn.append(temperature := thermostat.draw(10.0, 100, 10, random))
        thermostat.note(temperature, math.inf if temperature < 1.5 else temperature)
    assert 1.5 < np.median(drawn[40:]) < 2.5


@pytest.fixture
def found(monkeypatch):
    """Starts the dives at once, and collects the cost of each assignment that they complete."""
    costs, advance = [], search.BeliefSearch.advance

    def watched(self):
        result = advance(self)
        costs.extend([self.best_cost] if result else [])
        return result

    monkeypatch.setattr(search, "QUIET_WORK", -2e8)
    monkeypatch.setattr(search.BeliefSearch, "advance", watched)
    return costs


@pytest.mark.parametrize("instance", [mgap.generate("D", 20, 70, 3), gap.generate("D", 12, 90)])
def test_dives_come_close_to_the_bound_of_the_root(instance, found):
    result = bp.solve(instance, node_limit=1)
    assert found[-1] == result.objective == instance.evaluate(result.solution)
    assert result.objective <= 1.003 * result.bound
    assert bp.solve(instance, node_limit=1).objective == result.objective


@pytest.mark.parametrize("maximize", [False, True])
def test_dives_keep_to_side_rows_and_may_leave_rows_out(maximize, found):
    data, sign = gap.generate("D", 8, 60), -1 if maximize else 1
    emissions = np.random.default_rng(0).integers(1, 11, data.costs.shape)
    problem = bp.Problem(
        [bp.Row.equal(1)] * 60,
        bp.KnapsackPricer(data.weights, data.capacities, costs=sign * data.costs),
        [bp.Block(0, 1)] * 8,
        variables=[bp.Variable(sign * 112, {row: 1}, upper=1, integer=True) for row in range(60)],
        constraints=[bp.AssignmentSum(emissions, upper=260)],
        maximize=maximize,
    )
    result = bp.solve(problem, node_limit=1)
    assert found[-1] == sign * result.objective
    assert sum(emissions[each.block, each.rows].sum() for each in result.solution) <= 260
    assert result.objective == pytest.approx(result.bound, rel=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_dives_change_no_optimum_at_any_scale(seed, monkeypatch):
    random = np.random.default_rng(seed)
    data = mgap.generate("D", int(random.integers(2, 7)), 18, int(random.integers(1, 4)), seed=seed)
    unit = [1, 1000, 10**7, 10**12][seed % 4]
    weights = data.weights * unit + random.integers(unit, size=data.weights.shape)
    weights[random.random(weights.shape) < 0.02] = 0
    costs = [1, 1e-7, -1e9][seed % 3] * (data.costs + seed % 2 * random.random(weights.shape))
    allowed = random.random(weights.shape) < 0.9
    allowed[0] = True
    instance = mgap.MgapInstance(
        costs, weights, data.capacities * unit, allowed=allowed, maximize=seed % 3 == 2
    )
    expected = bp.solve(instance)
    monkeypatch.setattr(search, "QUIET_WORK", -1e8)
    monkeypatch.setattr(search, "RAMP", 1e8)
    result = bp.solve(instance)
    assert result.status == expected.status
    assert result.objective == pytest.approx(expected.objective, rel=1e-6)
