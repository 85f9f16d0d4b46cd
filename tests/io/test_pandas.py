"""pandas objects as arrays: another order of an index changes nothing, or is refused."""

import numpy as np
import pytest

import bpframe as bp
from bpframe.pricers import solve_knapsack
from bpframe.problems.cutting import CuttingInstance
from bpframe.problems.gap import GapInstance
from bpframe.problems.location import from_coordinates
from bpframe.problems.vrp import VrpInstance

pd = pytest.importorskip("pandas")

AGENTS, TASKS = ["ann", "bob"], ["x", "y", "z"]
COSTS = pd.DataFrame([[1, 5, 3], [4, 2, 9]], AGENTS, TASKS)
WEIGHTS = pd.DataFrame([[2, 3, 4], [5, 6, 7]], AGENTS, TASKS)
ROOMS = pd.Series([6, 8], AGENTS)


def flipped(table):
    return table.iloc[::-1, ::-1] if table.ndim == 2 else table.iloc[::-1]


def test_an_instance_aligns_its_data_and_takes_the_labels_as_names():
    instance = GapInstance(COSTS, flipped(WEIGHTS), flipped(ROOMS).astype("Int64"))
    arrays = COSTS.to_numpy(), WEIGHTS.to_numpy(), ROOMS.to_numpy()
    assert instance == GapInstance(*arrays, agent_names=AGENTS, task_names=TASKS)
    assert instance.replace(capacities=flipped(ROOMS) + 1).capacities.tolist() == [7, 9]
    assert GapInstance(*map(pd.DataFrame, arrays[:2]), pd.Series([6, 8])) == GapInstance(*arrays)


@pytest.mark.parametrize(
    ("labels", "fault"), [(["ann", "bbo"], "has the label 'bbo'"), (["ann", "ann"], "lacks")]
)
def test_other_labels_are_refused(labels, fault):
    with pytest.raises(bp.InputError, match=f"capacities {fault}"):
        GapInstance(COSTS, WEIGHTS, pd.Series([6, 8], labels))


def test_a_sorted_column_is_put_back_or_refused():
    pieces = pd.DataFrame({"length": [5, 3, 4], "count": [1, 2, 3]})
    lengths = pieces.length.sort_values()
    assert CuttingInstance(lengths, pieces["count"], [9]).lengths.tolist() == [5, 3, 4]
    with pytest.raises(bp.InputError, match="out of order, and quantities"):
        CuttingInstance(lengths, [1, 2, 3], [9])
    both = CuttingInstance(lengths, pieces["count"][lengths.index], [9])
    assert both.replace(quantities=pieces["count"]) == both


def test_customers_follow_the_order_of_the_places():
    places = ["yard", *TASKS]
    distances = pd.DataFrame(np.arange(16).reshape(4, 4), places, places)
    instance = VrpInstance(distances[places[::-1]], flipped(WEIGHTS.T), flipped(ROOMS) * 2)
    assert instance.distances[0, 1:].tolist() == [1, 2, 3]
    assert (instance.place_names, instance.load_names) == (tuple(places), ("bob", "ann"))
    assert instance.demands.tolist() == [[5, 2], [6, 3], [7, 4]]
    assert instance.capacities.tolist() == [[16, 12]]


def test_points_set_the_order_of_demands_and_capacities():
    amounts = pd.Series([3, 2, 1], TASKS[::-1])
    instance = from_coordinates(COSTS.T, amounts, amounts * 5)
    assert (instance.demands.tolist(), instance.capacities.tolist()) == ([1, 2, 3], [5, 10, 15])
    assert instance.customer_names == instance.site_names == tuple(TASKS)


def test_a_pricer_aligns_its_data_also_when_it_is_replaced():
    further = [(flipped(WEIGHTS), flipped(ROOMS))]
    pricer = bp.KnapsackPricer(WEIGHTS, flipped(ROOMS), costs=flipped(COSTS), resources=further)
    problem = bp.Problem(bp.Row.equal(1).for_each(TASKS), pricer, bp.Block(0, 1).for_each(AGENTS))
    assert bp.solve(problem).objective == 6
    pricer.costs = flipped(COSTS) * 2
    assert bp.solve(problem).objective == 12
    assert solve_knapsack(COSTS.loc["bob"], flipped(WEIGHTS.loc["ann"]), 2).value == 4


def test_a_problem_holds_indexes_against_its_names():
    rows, blocks = bp.Row.equal(1).for_each(TASKS), bp.Block(0, 1).for_each(AGENTS)
    pricer = bp.KnapsackPricer(WEIGHTS, ROOMS)
    allowed = bp.Problem(rows, pricer, blocks, allowed=flipped(COSTS < 5)).allowed
    assert allowed.tolist() == (COSTS < 5).to_numpy().tolist()
    with pytest.raises(bp.InputError, match="KnapsackPricer has 'x' at position 0"):
        bp.Problem(rows[::-1], pricer, blocks)
    side = bp.AssignmentSum(flipped(COSTS), upper=9)
    with pytest.raises(bp.InputError, match="index of AssignmentSum"):
        bp.Problem([bp.Row.equal(1)] * 3, pricer, [bp.Block()] * 2, constraints=side)
    with pytest.raises(bp.InputError, match="sort_index"):
        bp.Problem([bp.Row.equal(1)] * 2, bp.KnapsackPricer(pd.Series([5, 3]).sort_values(), 9))


def test_a_graph_aligns_arcs_and_vertices():
    arcs = pd.DataFrame({"tail": [0, 0, 1], "head": [2, 1, 2], "cost": [9, 1, 2], "time": 2})
    windows = pd.Series([0, 1, 5]).iloc[[0, 2, 1]]
    ends = arcs["tail"], arcs["head"], flipped(arcs.cost)
    graph = bp.PathGraph(*ends, source=0, sink=2, uses=arcs.time, upper=windows)
    assert bp.pricers.shortest_paths(graph).costs[0] == 9
    matrix = pd.DataFrame([[0, 1, 9], [1, 0, 2], [9, 2, 0]], TASKS, TASKS)
    graph = bp.PathGraph.from_matrices(matrix[TASKS[::-1]], [flipped(matrix)], source=0, sink=2)
    assert bp.pricers.shortest_paths(graph).costs[0] == 3


def test_a_square_table_that_is_transposed_is_refused():
    square, rows = COSTS[TASKS[:2]], bp.Row.equal(1).for_each(TASKS[:2])
    blocks, plain = bp.Block(0, 1).for_each(AGENTS), bp.KnapsackPricer([1, 1], [2, 2])
    for build in (
        lambda: bp.Problem(rows, bp.KnapsackPricer([1, 1], [2, 2], costs=square.T), blocks),
        lambda: bp.Problem(rows, plain, blocks, allowed=square.T > 1),
        lambda: bp.Problem(rows, plain, blocks, constraints=bp.AssignmentSum(square.T, upper=3)),
        lambda: GapInstance(square, square, ROOMS).replace(costs=square.T),
    ):
        with pytest.raises(bp.InputError, match="transpose it"):
            build()


@pytest.mark.parametrize("kind", [float, "boolean"])
def test_a_gap_in_allowed_is_refused(kind):
    allowed = (COSTS < 5).astype(kind).where(COSTS < 5)
    rows, pricer = bp.Row.equal(1).for_each(TASKS), bp.KnapsackPricer(WEIGHTS, ROOMS)
    with pytest.raises(bp.InputError, match="fillna"):
        bp.Problem(rows, pricer, [bp.Block()] * 2, allowed=allowed)
    filled = bp.Problem(rows, pricer, [bp.Block()] * 2, allowed=(COSTS < 5).astype(kind))
    assert filled.allowed.tolist() == (COSTS < 5).to_numpy().tolist()


def test_durations_are_not_read_as_ticks():
    with pytest.raises(bp.InputError, match="costs must be numbers, not times"):
        bp.KnapsackPricer([1], 1, costs=pd.Series(pd.to_timedelta(["1h"])))


def test_resources_from_an_iterator_are_aligned():
    further = zip([flipped(WEIGHTS)], [flipped(ROOMS)], strict=True)
    sides = bp.KnapsackPricer(WEIGHTS, ROOMS, resources=further).side_constraints
    assert sides.weights[:, 0].tolist() == WEIGHTS.to_numpy().tolist()


def test_customers_numbered_from_one_must_be_in_order():
    demands, distances = pd.Series({2: 4, 1: 3}), pd.DataFrame(np.ones((3, 3)))
    with pytest.raises(bp.InputError, match="numbers of the customers out of order"):
        VrpInstance(distances, demands, 9)
    assert VrpInstance(distances, demands.sort_index(), 9).demands.tolist() == [3, 4]


def test_a_block_sum_reads_its_weights_in_one_way():
    total = bp.BlockSum((0, 1), weights=pd.Series({1: 2, 0: 5}))
    assert total.dense(2).tolist() == [5, 2]
    assert total.coefficient(bp.Column(0, [0], block=1)) == 2
