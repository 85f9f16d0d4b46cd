"""Write the sample files of this folder again, from bpframe's own generators."""

import itertools
from pathlib import Path

import numpy as np

from bpframe.plugins import write_table
from bpframe.problems import cutting, gap, location, mgap, openend, strip, vrp

FOLDER = Path(__file__).parent
STARTS = ["Ash", "Birch", "Clay", "Elm", "Fern", "Hazel", "Mill", "Oak", "Stone", "Thorn"]
ENDS = ["ford", "ton", "bury", "field", "wick", "dale"]
PLACES = [start + end for end in ENDS for start in STARTS]


def write(name, /, **columns):
    write_table(FOLDER / name, {key: np.asarray(each).tolist() for key, each in columns.items()})
    (FOLDER / name).write_text((FOLDER / name).read_text(), newline="\n")


def write_choices(name, instance, **axes):
    agents, tasks, *levels = zip(*itertools.product(*axes.values()), strict=True)
    columns = {"task": tasks, "agent": agents} | ({"level": levels[0]} if levels else {})
    write(name, **columns, cost=instance.costs.ravel(), weight=instance.weights.ravel())


def write_assignment():
    gap.generate("D", 5, 40, seed=1).write(FOLDER / "gap.txt")
    mgap.generate("C", 5, 30, 3, seed=1).write(FOLDER / "mgap.txt")
    agents = ["Ada", "Ben", "Cleo", "Dev"]
    tasks = [f"job {number}" for number in range(1, 21)]
    instance = gap.generate("C", len(agents), len(tasks), seed=1)
    write("agents.csv", agent=agents, capacity=instance.capacities)
    write_choices("tasks.csv", instance, agent=agents, task=tasks)
    instance = mgap.generate("C", len(agents), len(tasks), 2, seed=1)
    write_choices("task_levels.csv", instance, agent=agents, task=tasks, level=["day", "night"])


def write_location():
    instance = location.generate("yang", len(PLACES), 12, ratio=2.2, seed=4)
    x, y = np.round(100 * instance.customer_points.T, 1)
    write("customers.csv", name=PLACES, x=x, y=y, demand=instance.demands)
    sites = np.array([f"Depot {letter}" for letter in "ABCDEFGHIJKL"])
    x, y = np.round(100 * instance.site_points.T, 1)
    fixed_costs = np.round(instance.fixed_costs / 10)
    write("sites.csv", name=sites, x=x, y=y, capacity=instance.capacities, fixed_cost=fixed_costs)
    regions = np.where(y < 50, "south", "north")
    write("regions.csv", region=regions, site=sites, min_sites=[2] * 12, max_sites=[3] * 12)
    write("costs.csv", customer=PLACES, **dict(zip(sites, instance.costs, strict=True)))
    instance = location.generate("alpha", 40, seed=1)
    longitude, latitude = np.round(instance.customer_points / [30, 50] + [8, 47], 4).T
    write("towns.csv", name=PLACES[:40], lat=latitude, lon=longitude, demand=instance.demands)


def write_packing():
    instance = strip.generate(16, 100, largest=45, seed=2)
    names, copies = list("ABCDEFGHIJKLMNOP"), [1, 2, 1, 3] * 4
    widths, heights = instance.widths + 5, instance.heights // 2 + 5
    write("rectangles.csv", name=names, width=widths, height=heights, copies=copies)
    instance = openend.generate(40, 100, largest=70, seed=1)
    names = [f"parcel {number}" for number in range(1, 41)]
    write("items.csv", name=names, weight=instance.weights, priority=instance.priorities + 1)


def write_cutting():
    instance = cutting.generate(9, 4800, most=14, seed=3)
    names = ["rail", "post", "brace", "sill", "lintel", "stud", "rafter", "batten", "joist"]
    write("pieces.csv", name=names, length=instance.lengths / 2, quantity=instance.quantities)
    bars = {"length": [6000, 4800, 2350], "cost": [31.5, 24, 6], "supply": [20, 10, 3]}
    write("stock.csv", name=["long", "short", "offcut"], **bars)


def write_routing():
    instance = vrp.generate(24, depots=2, windows=True, optional=True, seed=5)
    x, y = instance.points.T
    write(
        "vrp_places.csv",
        name=["North depot", "South depot", *PLACES[:24]],
        type=["depot"] * 2 + ["customer"] * 24,
        x=x,
        y=y,
        demand=np.append([0, 0], instance.demands),
        ready=instance.ready_times,
        due=instance.due_times,
        service=instance.service_times,
        penalty=["", "", *(f"{each:g}" if each < np.inf else "" for each in instance.penalties)],
    )
    vehicles = {"capacity": [40, 80, 40], "count": [3, 1, 3], "fixed_cost": [30, 70, 30]}
    depots = ["North depot", "North depot", "South depot"]
    write("vrp_fleet.csv", name=["van", "lorry", "hired van"], **vehicles, depot=depots)


if __name__ == "__main__":
    write_assignment()
    write_location()
    write_packing()
    write_cutting()
    write_routing()
