"""Random small problems of every kind, each with the data that its columns can be listed from."""

from typing import Any, NamedTuple

import numpy as np
import pyscipopt

import bpframe as bp
from bpframe.pricers import OoekpPricer, PkpPricer
from bpframe.problems import cutting, gap, location, mgap, openend, strip, vrp
from support.every_column import Knapsacks, Levels, Tours, as_given


class Model(NamedTuple):
    problem: Any
    data: Any


def any_writing(random):
    """A way to write whole weights: as they are, or in thirds, inches, tenths or an odd unit."""
    divisor = random.choice([1, 1, 1, 3, 2.54, 10, 7e-3, np.pi])
    return as_given if divisor == 1 else lambda numbers: np.asarray(numbers) / divisor


def _assignment(random, agents, tasks, *levels):
    """Cheap choices are heavy, which makes the tree grow."""
    weights = random.integers(2, 12, (agents, tasks, *levels))
    costs = 30 - 2 * weights + random.integers(0, 6, weights.shape)
    rooms = weights.reshape(agents, -1).mean(axis=1) * tasks / agents * random.uniform(0.8, 1.1)
    return weights, rooms.astype(int), costs


def _agents(random, written, kind, instance, shape):
    weights, rooms, costs = _assignment(random, *shape)
    maximize = bool(random.integers(2))
    costs = (40 - costs if maximize else costs) / random.choice([1, 1, 1, 4, 3])
    made = instance(costs, written(weights), written(rooms), maximize=maximize)
    return Model(made.problem(), kind(weights, rooms, costs))


def gap_model(random, written):
    return _agents(random, written, Knapsacks, gap.GapInstance, (3, random.integers(6, 10)))


def mgap_model(random, written):
    return _agents(random, written, Levels, mgap.MgapInstance, (3, random.integers(5, 7), 2))


def _sites(random, written, sites, customers, opened, fixed, **limits):
    demands = random.integers(2, 10, customers)
    rooms = -(-demands.sum() // opened) + random.integers(0, 3, sites) * bool(fixed) + 1
    # Every customer wants the same sites, so that packing them well decides.
    costs = random.integers(0, 9, (sites, 1)) * demands + random.integers(0, 9, (sites, customers))
    setups = fixed * random.integers(1, 9, sites)
    instance = location.LocationInstance(
        costs, written(demands), written(rooms), fixed_costs=setups, **limits
    )
    return Model(instance.problem(), Knapsacks(demands, rooms, costs, setups))


def cpmp_model(random, written):
    return _sites(random, written, 4, 7, 3, 0, min_sites=3, max_sites=3)


def sscflp_model(random, written):
    return _sites(random, written, 4, 7, random.integers(2, 4), 5)


def _led(weights, costs, capacity, order, open_end):
    """Block b holds the bins that row b leads, with any of the rows that follow it in `order`."""
    rooms = capacity + (weights - 1) * open_end
    ranks = np.argsort(order)
    table = np.where(ranks[:, None] <= ranks, weights, rooms.max() + 1)
    return Knapsacks(table, rooms, setups=costs, required=np.arange(len(weights)))


def strip_model(random, written):
    count = random.integers(6, 11)
    widths, heights = random.integers(4, 13, count), random.integers(1, 12, count)
    problem = strip.StripInstance(written(widths), heights, written(20)).problem()
    order = problem.items.order
    return Model(problem, _led(widths[order], heights[order], 20, np.arange(count), False))


def openend_model(random, written):
    count = random.integers(6, 11)
    weights = random.integers(3, 13, count)
    problem = openend.OpenEndInstance(written(weights), written(14)).problem()
    return Model(problem, _led(weights[problem.items.order], 1, 14, np.arange(count), True))


def cutting_model(random, written):
    stocks = random.choice([1, 1, 2])
    lengths = np.sort(random.choice(np.arange(5, 23), random.integers(2, 6), replace=False))[::-1]
    demands, bars = random.integers(1, 18, len(lengths)), np.array([40, 29][:stocks])
    costs = np.array([4, 3][:stocks])
    instance = cutting.CuttingInstance(written(lengths), demands, written(bars), stock_costs=costs)
    return Model(instance.problem(), Knapsacks(lengths, bars, setups=costs, copies=demands))


def _tours(random):
    count, kinds = random.integers(4, 8), random.integers(1, 3)
    points = random.integers(0, 40, (count + 1, 2))
    far = np.rint(np.hypot(*(points[:, None] - points).T))
    far += random.integers(2) * random.integers(0, 15, far.shape) * (far > 0)
    rooms, fixed = np.array([13, 9][:kinds]), np.array([12, 2][:kinds])
    return Tours(far, random.integers(3, 8, count), rooms, fixed)


def vrp_model(random, written):
    data = _tours(random)
    demands, rooms = written(data.demands), written(data.capacities)
    instance = vrp.VrpInstance(data.distances, demands, rooms, fixed_costs=data.fixed_costs)
    return Model(instance.problem(), data)


def mip_model(random, written, is_general=False):
    weights, rooms, costs = _assignment(random, 3, 6)
    model = pyscipopt.Model()
    x = [[model.addVar(vtype="B", obj=cost) for cost in line] for line in costs.tolist()]
    for line, sizes, room in zip(x, written(weights).tolist(), written(rooms), strict=True):
        model.addCons(pyscipopt.quicksum(map(lambda w, v: w * v, sizes, line)) <= room)
        if is_general:
            # This row rules nothing out, but the block is no knapsack any more.
            model.addCons(line[0] + 2 * line[1] - model.addVar(ub=3) <= 0)
    master = [model.addCons(pyscipopt.quicksum(each) == 1) for each in zip(*x, strict=True)]
    return Model(bp.decompose(model, master=master), Knapsacks(weights, rooms, costs))


def general_mip_model(random, written):
    return mip_model(random, written, is_general=True)


#: By the names under which the problems are registered, with any second form.
BUILT_IN = {
    "gap": gap_model,
    "mgap": mgap_model,
    "cpmp": cpmp_model,
    "sscflp": sscflp_model,
    "strip": strip_model,
    "openend": openend_model,
    "cutting": cutting_model,
    "vrp": vrp_model,
    "mip": mip_model,
    "mip, general": general_mip_model,
}


def _own(random, data, pricer, demands, blocks, maximize=False):
    """A user's problem, at times with other rows, a variable, a block sum or forbidden pairs."""
    rows, more, count = [bp.Row.equal(each) for each in demands], {}, len(demands)
    match random.integers(9):
        case 0:
            rows = [bp.Row.at_least(each) for each in demands]
        case 1:
            rows[0] = bp.Row.at_most(demands[0])
        case 2:
            cost = -15 if maximize else 15
            more["variables"] = [bp.Variable(cost, {row: 1}, 0, 1, True) for row in range(count)]
        case 3:
            more["block_sums"] = [bp.BlockSum((0, len(blocks) - 1)[: len(blocks)], upper=3)]
        case 4:
            more["allowed"] = random.random((len(blocks), count)) < 0.9
    step = random.choice([0, 1, 1])
    return Model(bp.Problem(rows, pricer, blocks, maximize=maximize, cost_step=step, **more), data)


def _knapsacks(random, tasks):
    weights, rooms, costs = _assignment(random, 3, tasks)
    required = random.integers(-tasks, tasks, 3).clip(-1) if random.random() < 0.2 else -1
    return Knapsacks(weights, rooms, costs, random.integers(0, 9, 3), required)


def knapsack_model(random, written):
    data, maximize = _knapsacks(random, 7), random.random() < 0.3
    data.conflicts = [(0, 1), (2, 5)] if random.random() < 0.25 else []
    blocks = [bp.Block(random.integers(2), 1)] * 3
    return _own(random, data, data.pricer(written), [1] * 7, blocks, maximize)


def _stock(random, widths, most):
    demands, stocks = random.integers(1, most, widths), random.integers(1, 3)
    bars, costs = np.array([40, 29][:stocks]), np.array([4, 3][:stocks])
    copies = np.minimum(demands, random.choice([2, 99, 99]))
    data = Knapsacks(random.integers(5, 23, widths), bars, setups=costs, copies=copies)
    return data, demands.tolist(), [bp.Block(), bp.Block(0, 2)][:stocks]


def copies_model(random, written):
    data, demands, blocks = _stock(random, random.integers(1, 6), 18)
    return _own(random, data, data.pricer(written), demands, blocks)


def random_floats_model(random, written):
    """The weights have no common measure, and the odds against a tie are overwhelming."""
    data, demands, blocks = _stock(random, 4, 9)
    data.weights = data.weights + random.random(4)
    return _own(random, data, data.pricer(), demands, blocks)


def levels_model(random, written):
    data, blocks = Levels(*_assignment(random, 3, 5, 2)), [bp.Block(random.integers(2), 1)] * 3
    return _own(random, data, data.pricer(written), [1] * 5, blocks, random.random() < 0.3)


def leaders_model(random, written):
    weights, costs = random.integers(4, 13, 7), random.integers(1, 12, 7)
    if random.integers(2):
        pricer = PkpPricer(written(weights), costs, written(20))
        data = _led(weights, costs, 20, np.argsort(-costs, kind="stable"), False)
    else:
        pricer = OoekpPricer(written(weights), written(14), costs=costs)
        data = _led(weights, costs, 14, np.arange(7)[::-1], True)
    return _own(random, data, pricer, [1] * 7, [bp.Block(0, 1)] * 7)


def paths_model(random, written):
    data = _tours(random)
    blocks = [bp.Block(0, 7), bp.Block(0, 2)][: len(data.capacities)]
    return _own(random, data, data.pricer(written), [1] * len(data.demands), blocks)


class _MipColumns(NamedTuple):
    """The columns of a `MipPricer` carry the values of its variables."""

    knapsacks: Knapsacks

    def columns(self):
        return self.knapsacks.columns()

    def column(self, plain):
        values = {f"x{row}": plain.entries.get(row, 0) for row in range(len(self.knapsacks.copies))}
        return bp.Column(plain.cost, plain.entries, block=plain.block, payload=values)


def mip_blocks_model(random, written):
    if random.integers(2):
        data, demands, blocks = _stock(random, 3, 6)
    else:
        data, demands, blocks = _knapsacks(random, 4), [1] * 4, [bp.Block(0, 1)] * 3
    return _own(random, _MipColumns(data), data.mip_pricer(written), demands, blocks)


def tight_sites_model(random, written):
    """Two or three sites with hardly any room to spare, as the beam over the loads likes them."""
    opened = int(random.integers(2, 4))
    return _sites(random, written, opened + 1, 9, opened, random.integers(2), max_sites=opened)


def short_columns_model(random, written):
    """Many sites with a few customers each, as the LP over a list likes them."""
    return _sites(random, written, 6, 9, 4, 5)
