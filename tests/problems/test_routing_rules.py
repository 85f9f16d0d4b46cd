"""Requests, several loads, open routes, shifts and limits, against enumeration."""

import itertools
import math
import re

import pytest
from support.fleets import RULES, enumerated_optimum, route_cost, tangled
from support.listed import assert_solved
from support.public import INSTANCES, needs_public_files

import bpframe as bp
from bpframe.problems import vrp

#: Each rule alone, each two, and all.
COMBINATIONS = [rules for size in (1, 2, 6) for rules in itertools.combinations(RULES, size)]
LINE = [[abs(tail - head) * 10 for head in range(4)] for tail in range(4)]
REQUEST = vrp.VrpInstance(
    LINE, [4, 4, 3], 6, requests=[(1, 2)], place_names=["yard", "Al", "Bo", "Cy"]
)


@pytest.mark.parametrize(("seed", "rules"), [*enumerate([*COMBINATIONS, *[None] * 8])], ids=str)
def test_every_combination_agrees_with_enumeration(seed, rules):
    instance = tangled(seed, rules, customers=5)
    optimum = enumerated_optimum(instance)
    assert_solved(bp.solve(instance), optimum)
    problem = instance.problem()
    problem.heuristics = []
    assert_solved(bp.solve(problem, check=seed % 4 == 0), optimum)


@pytest.mark.parametrize("seed", range(10))
def test_a_route_is_feasible_just_if_some_departure_is(seed):
    instance = tangled(seed, customers=4)
    instance = instance.replace(penalties=[0] * 4)
    routes = (route for size in (1, 2, 3, 4) for route in itertools.permutations(range(1, 5), size))
    for route, kind in itertools.product(routes, range(len(instance.capacities))):
        try:
            cost = instance.evaluate(vrp.VrpSolution([route], [kind]))
        except bp.InvalidSolutionError:
            cost = math.inf
        assert cost == route_cost(instance, route, kind)


@pytest.mark.parametrize("seed", range(4))
def test_capacity_cuts_change_no_optimum(seed):
    rules = {"requests": 2, "loads": 2, "optional": seed % 2, "open_routes": seed > 1}
    problem = vrp.generate(12, stops=2, seed=seed, **rules).problem()
    plain = problem.instance.problem()
    plain.separators, plain.blocks = [], [bp.Block()] * len(plain.blocks)
    problem.heuristics = []
    assert_solved(bp.solve(problem), bp.solve(plain).objective)


def test_requests_ask_for_no_vehicles_of_their_own():
    instance = vrp.generate(8).replace(
        demands=[9] * 8, capacities=9, requests=[(1, 2), (3, 4), (5, 6), (7, 8)], vehicles=1
    )
    assert bp.solve(instance).status == "optimal"


def test_a_late_start_avoids_a_wait():
    instance = vrp.VrpInstance(LINE, ready_times=[0, 100, 100, 130], due_times=[999, 105, 999, 999])
    result = bp.solve(instance := instance.replace(max_durations=65))
    assert (result.objective, instance.table(result.solution)["start"][0]) == (60, 105)
    assert bp.solve(instance.replace(max_durations=64)).objective == 80


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"capacities": 3}, "the request from customer 'Al' to customer 'Bo': its demand is 4"),
        ({"ready_times": [0, 50, 0, 0], "due_times": [999, 99, 55, 99]}, "'Bo': none .* in time"),
        ({"shift_ends": 39}, "'Bo': none that can carry its demand gets there and back in time"),
        ({"max_distances": 50}, "customer 'Cy': none .* within its limit on distance"),
        ({"max_durations": 25, "open_routes": True}, "'Cy': none .* there within .* duration"),
        (
            {"ready_times": [0, 0, 90, 0], "due_times": [999, 10, 99, 99], "max_durations": 99},
            "'Bo': none .* limit on duration",
        ),
        ({"demands": [[4, 4]] * 3, "capacities": [[9, 1], [1, 9]]} | dict.fromkeys(
            ["counts", "fixed_costs", "distance_costs", "homes"]), "none holds all of its loads"),
    ],
)  # fmt: skip
def test_what_no_vehicle_can_serve_is_named(changes, reason):
    result = bp.solve(REQUEST.replace(**changes))
    assert result.status == "infeasible"
    assert re.search(reason, result.reason)


@pytest.mark.parametrize(
    ("changes", "routes", "cause"),
    [
        ({}, [[2, 1], [3]], "delivers the request from customer 'Al' to customer 'Bo' before"),
        ({}, [[1], [3, 2]], "is picked up by route 1, and delivered by route 2"),
        ({"penalties": [1, 1, 1]}, [[2]], "is picked up by no route"),
        ({}, [[1, 2, 3]], "carries 7 after customer 'Al', above its capacity of 6"),
        ({"demands": [[1, 4]] * 3, "capacities": [9, 5]}, [[1, 2, 3]], "carries 8 of 'demand2'"),
        ({"max_distances": 50}, [[3, 1, 2]], "distance of 80, above its limit of 50"),
        ({"shift_starts": 5, "shift_ends": 80}, [[3, 1, 2]], "ends at 85, after its shift ends"),
        ({"max_durations": 50, "open_routes": True}, [[3, 1, 2]], "takes 60"),
    ],
)
def test_a_wrong_solution_is_told_why(changes, routes, cause):
    with pytest.raises(bp.InvalidSolutionError, match=cause):
        REQUEST.replace(**changes).evaluate(vrp.VrpSolution(routes))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"demands": [4, 4, -3]}, "customer 'Cy' is -3.* no request names its pickup"),
        ({"demands": [-4, 4, 3]}, "customer 'Al' is a pickup"),
        ({"demands": [4, 5, 3]}, "picks up 4, but its delivery, customer 'Bo', takes 5"),
        ({"requests": [(1, 4)]}, "from 1 to 3, not 4"),
        ({"requests": [(0, 1)]}, "from 1 to 3, not 0"),
        ({"requests": [(1, 2), (1, 3)]}, "customer 'Al' is named twice"),
        ({"requests": [(1, 2), (3,)]}, "requests must be a regular array"),
        ({"requests": [(None, 2)]}, "requests.* not a number"),
        ({"penalties": [1, math.inf, 1]}, "only one end"),
        ({"capacities": [[6, 6]]}, "capacities are for 2 loads, and demands for 1"),
        ({"capacities": None}, "demands need capacities"),
        ({"capacities": "many"}, "capacities must be"),
        ({"shift_starts": 9, "shift_ends": 8}, "starts at 9, after its end at 8"),
        ({"max_distances": [1, 2]}, r"max_distances must have the shape \(1\)"),
        ({"max_durations": -1}, "must not be negative"),
        ({"open_routes": [2]}, "true or false"),
        ({"load_names": ["a", "b"]}, "must hold 1 names"),
    ],
)
def test_bad_input(changes, cause):
    with pytest.raises(bp.InputError, match=cause):
        REQUEST.replace(**changes)


@pytest.mark.parametrize("seed", range(4))
def test_generated_instances_have_solutions(seed):
    rules = {"requests": 3, "loads": 2, "shifts": True, "limits": True, "windows": seed < 3}
    instance = vrp.generate(8, **rules, asymmetric=seed == 1, open_routes=seed == 2, seed=seed)
    trips = vrp.VrpSolution(instance.job_places())
    assert instance.evaluate(trips) >= bp.solve(instance).objective


@needs_public_files
@pytest.mark.parametrize(
    ("file", "flags", "value"),
    [("ropke/AA30", {"fixed_cost": 10000}, 31119.11), ("lilim/lc101", {"vehicles": 10}, 828.94)],
)
def test_published_values(file, flags, value):
    result = bp.solve(vrp.read(INSTANCES / "pickups" / f"{file}.txt", **flags))
    assert (result.status, result.objective) == ("optimal", pytest.approx(value, abs=0.01))


def test_huge_travel_times_may_stand_for_missing_roads():
    distances = [[10] * 8, *[[1] * 8] * 7]
    times = [[1.5] * 8, *([1.5, *[1e12] * 7] for _ in range(7))]
    times[1][2], times[3][4] = 1, 0.5
    instance = vrp.VrpInstance(distances, travel_times=times, due_times=[9, *[2] * 7])
    assert_solved(bp.solve(instance), 6 * 11 + 1)
