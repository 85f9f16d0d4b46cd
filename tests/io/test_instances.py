import itertools
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.files import stored

from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.problems import gap, location, mgap, openend, strip
from bpframe.problems.location import LocationInstance, LocationSolution, Region

KINDS = "gap", "mgap", "location", "strip", "openend"
ONES = np.ones((2, 3))
seeds = st.integers(0, 2**32).map(np.random.default_rng)


def value_or_none(instance, solution):
    try:
        return instance.evaluate(solution)
    except InvalidSolutionError:
        return None


@pytest.mark.parametrize("kind", KINDS)
def test_instances_and_solutions_are_immutable_also_after_pickling(kind):
    original = stored(kind)
    for instance, solution in original, pickle.loads(pickle.dumps(original)):
        assert (instance, solution) == original
        arrays = [each for each in vars(instance).values() if isinstance(each, np.ndarray)]
        assert not any(array.flags.writeable for array in [*arrays, solution.assignment])
        with pytest.raises(AttributeError, match="immutable"):
            setattr(instance, next(iter(instance.arguments())), None)


def test_arrays_are_copied():
    costs = ONES.copy()
    instance = gap.GapInstance(costs, costs, [3, 3])
    costs[0, 0] = 7
    assert instance.costs[0, 0] == instance.weights[0, 0] == 1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: gap.GapInstance([[1, np.nan]], [[1, 1]], [1]), r"costs\[0, 1\] is nan"),
        (lambda: gap.GapInstance([[1, 1]], [[1, -2]], [1]), r"weights\[0, 1\] is -2"),
        (lambda: gap.GapInstance([[-np.inf]], [[1]], [1]), "beyond the limit"),
        (lambda: gap.GapInstance(ONES, ONES.T, [1, 1]), r"shape \(2, 3\), but .* \(3, 2\)"),
        (lambda: gap.GapInstance([[1], [1, 2]], ONES, 1), "regular array"),
        (lambda: gap.GapInstance(ONES * 1j, ONES, 1), "real numbers"),
        (lambda: gap.GapInstance(ONES[:, :0], ONES, 1), "no tasks"),
        (lambda: gap.GapInstance(ONES, ONES, 1, task_names="aba"), "list of names"),
        (lambda: gap.GapInstance(ONES, ONES, 1, task_names=[*"aba"]), r"\[2\] is 'a', a dupl"),
        (lambda: gap.GapInstance(ONES, ONES, 1, maximize="false"), "true or false"),
        (lambda: mgap.MgapInstance(ONES, ONES, 1), "agents, tasks, levels"),
        (lambda: LocationInstance(ONES, [1] * 3, 1, min_sites=2, max_sites=1), "above max"),
        (lambda: LocationInstance(ONES, [1] * 3, 1, regions=[Region([2])]), "has site 2"),
        (lambda: location.from_coordinates([[0, 91]], [1], 1, geographic=True), "off the globe"),
        (lambda: strip.StripInstance([1], [1], 0), "must be positive"),
        (lambda: openend.OpenEndInstance([1], 1, priorities=[np.nan]), "not a number"),
        (lambda: gap.GapSolution([0.5]), "not a whole number"),
    ],
)
def test_bad_data_is_refused_with_its_place(build, message):
    with pytest.raises(InputError, match=message):
        build()


@given(seeds)
def test_assignment_solutions_are_judged_by_the_definition(random):
    costs, weights = random.integers(-5, 9, (2, 2, 2)), random.integers(0, 5, (2, 2, 2))
    capacities, allowed = random.integers(0, 6, 2), random.random((2, 2, 2)) < 0.7
    instance = mgap.MgapInstance(costs, weights / 10, capacities / 10, allowed=allowed)
    for a, b, k, m in itertools.product(range(2), repeat=4):
        picks = (a, 0, k), (b, 1, m)
        loads = [sum(weights[each] for each in picks if each[0] == agent) for agent in range(2)]
        fits = all(allowed[each] for each in picks) and (loads <= capacities).all()
        expected = sum(costs[each] for each in picks) if fits else None
        assert value_or_none(instance, mgap.MgapSolution([a, b], [k, m])) == expected
        assert not (fits and instance.infeasibility_reason())


@given(seeds)
def test_location_solutions_are_judged_by_the_definition(random):
    costs, fixed = random.integers(0, 9, (3, 2)), random.integers(0, 9, 3)
    demands, capacities = random.integers(0, 4, 2), random.integers(0, 6, 3)
    (least, most), (low, high) = np.sort(random.integers(0, 4, (2, 2)))
    own = bool(random.integers(2))
    instance = LocationInstance(
        costs, demands, capacities, fixed_costs=fixed, min_sites=least, max_sites=most,
        concentrators=own, regions=[Region([1, 2], low, high)],
    )  # fmt: skip
    subsets = [each for size in range(4) for each in itertools.combinations(range(3), size)]
    for sites, opened in itertools.product(itertools.product(range(3), repeat=2), subsets):
        fits = (
            set(sites) <= set(opened)
            and (np.bincount(sites, demands, 3) <= capacities).all()
            and least <= len(opened) <= most
            and low <= len({1, 2} & set(opened)) <= high
            and not (own and any(site < 2 and sites[site] != site for site in opened))
        )
        expected = costs[sites, [0, 1]].sum() + fixed[list(opened)].sum() if fits else None
        assert value_or_none(instance, LocationSolution(sites, opened)) == expected
        assert not (fits and instance.infeasibility_reason())


@given(seeds)
def test_packings_are_judged_by_the_definition(random):
    sizes, heights = random.integers(0, 7, (2, 5))
    assignment = random.integers(0, 4, 5)
    groups = [np.flatnonzero(assignment == each).tolist() for each in set(assignment)]
    fits = all(sum(sizes[sorted(each, key=heights.__getitem__)[:-1]]) < 6 for each in groups)
    bins = openend.OpenEndInstance(sizes / 10, 0.6, priorities=heights)
    assert value_or_none(bins, openend.OpenEndSolution(assignment)) == (
        len(groups) if fits else None
    )
    instance, solution = strip.StripInstance(sizes, heights, 9), strip.StripSolution(assignment)
    if any(sizes[each].sum() > 9 for each in groups):
        assert value_or_none(instance, solution) is None
        return
    height = instance.evaluate(solution)
    assert height == sum(heights[each].max() for each in groups)
    cover = np.zeros((9, int(height)))
    for (x, y), width, tall in zip(
        instance.positions(solution).astype(int), sizes, heights, strict=True
    ):
        cover[x : x + width, y : y + tall] += 1
    assert cover.max(initial=0) <= 1
    assert cover.sum() == sizes @ heights


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (gap.GapInstance(ONES, [[1, 5, 1]] * 2, 4, task_names=[*"abc"]), "task 'b' fits nowhere"),
        (gap.GapInstance(ONES, 2 * ONES, [2, 3]), "capacity falls short by 1:"),
        (gap.GapInstance([[1, np.inf]], [[1, 1]], 9), "task 1 is allowed on no agent"),
        (LocationInstance(ONES, [1, 9, 1], 8), "customer 1 fits nowhere: its demand is 9"),
        (LocationInstance(ONES, [3, 3, 3], [5, 6], max_sites=1), "falls short by 3:"),
        (LocationInstance(ONES, [1] * 3, 9, min_sites=3), "needs 3 open sites, but has only 2"),
        (strip.StripInstance([3, 11], [1, 1], 10), "item 1 fits nowhere"),
    ],
)
def test_plain_infeasibility_is_explained(instance, reason):
    assert reason in instance.infeasibility_reason()


@given(st.integers(0, 10**6), st.booleans())
def test_graph_costs_are_the_shortest_paths_of_networkx(seed, directed):
    graph = nx.gnp_random_graph(9, 0.25, seed, directed)
    lengths = np.random.default_rng(seed).integers(0, 9, len(graph.edges)).tolist()
    nx.set_edge_attributes(graph, dict(zip(graph.edges, lengths, strict=True)), "weight")
    nx.set_node_attributes(graph, 2, "demand")
    instance = location.from_graph(graph, capacities=9, sites=[4, 1], concentrators=True)
    for row, site in enumerate([4, 1]):
        found = {node: instance.costs[row, node] for node in np.flatnonzero(instance.allowed[row])}
        assert found == nx.single_source_dijkstra_path_length(graph, site)
    assert instance.own_customer.tolist() == [4, 1]


def test_great_circles():
    points = [[0, 0], [0, 90], [179.5, 0], [-179.5, 0]]
    costs = location.from_coordinates(points, [1] * 4, 9, geographic=True).costs
    assert costs[0, 1] == pytest.approx(10007.6, abs=0.1)
    assert costs[2, 3] == pytest.approx(10007.6 / 90, abs=0.1)


def test_concentrators_go_by_name_where_there_are_names():
    instance = LocationInstance(ONES, [1] * 3, 9, site_names=[*"cz"], customer_names=[*"abc"])
    assert instance.replace(concentrators=True).own_customer.tolist() == [2, -1]
