import itertools
import json
import math
import re
import runpy
import shutil
import sys
import tomllib

import networkx as nx
import numpy as np
import pytest
from support.listed import assert_solved
from support.packing_models import example
from support.public import INSTANCES, ROOT, needs_public_files

import bpframe as bp
from bpframe.cli import main

EXAMPLES, DOCS = ROOT / "examples", ROOT / "docs"
#: The code of long-runs.md needs a cluster.
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
    if "```python" in page.read_text(encoding="utf-8") and page.name != "long-runs.md"
]
OBJECTIVES = {
    "bin_packing.py": 3,
    "bins_with_classes.py": 8,
    "coloring_by_conflicts.py": 4,
    "crew_scheduling.py": 110,
    "cutting_stock.py": 453,
    "decomposed_model.py": 465,
    "gap_bound.py": 1282,
    "gap_branching.py": 1949,
    "graph_coloring.py": 4,
    "machine_scheduling.py": 465,
    "orienteering.py": 59,
    "routing_paths.py": 377,
    "shift_roster.py": 10,
    "sick_day.py": 4,
    "vehicle_routing.py": 139,
}


def last_lines(name, arguments, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    return capsys.readouterr().out.splitlines()[-2:]


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_each_example_runs_on_its_own_data(name, monkeypatch, capsys):
    lines = last_lines(name, [], monkeypatch, capsys)
    assert len(lines) == 2
    if name in OBJECTIVES:
        assert lines == ["optimal", f"{OBJECTIVES[name]}.0"]
    elif name == "column_generation.py":
        assert lines[0] == "452.25 rolls"


@needs_public_files
@pytest.mark.parametrize(
    ("name", "file", "optimum"),
    [
        ("bin_packing.py", "bpp/bpplib/falkenauer_u/Falkenauer_u120_00.txt", 48),
        ("cutting_stock.py", "bpp/csp/falkenauer/Falkenauer_t120_00.txt", 40),
        ("graph_coloring.py", "coloring/queen5_5.col", 5),
        ("vehicle_routing.py", "cvrp/P-n16-k8.vrp", 450),
        ("vehicle_routing.py", "cvrp/E-n13-k4.vrp", 247),
    ],
)
def test_examples_solve_public_files(name, file, optimum, monkeypatch, capsys):
    assert last_lines(name, [INSTANCES / file], monkeypatch, capsys) == ["optimal", f"{optimum}.0"]


@needs_public_files
def test_crew_scheduling_solves_a_public_file(monkeypatch, capsys):
    arguments = [INSTANCES / "crew/csp50.txt", 27]
    assert last_lines("crew_scheduling.py", arguments, monkeypatch, capsys) == ["optimal", "3139.0"]


def test_bin_packing_takes_at_most_30_lines_without_the_reading():
    text = re.sub(r"def read\(.*?\n\n\n", "", (EXAMPLES / "bin_packing.py").read_text(), flags=re.S)
    assert sum(bool(line.strip()) for line in text.splitlines()) <= 30


@pytest.mark.parametrize("seed", range(6))
def test_colouring_agrees_with_enumeration(seed):
    graph = nx.gnp_random_graph(7, 0.5, seed)
    optimum = next(
        count
        for count in itertools.count(1)
        for colours in itertools.product(range(count), repeat=7)
        if all(colours[a] != colours[b] for a, b in graph.edges)
    )
    assert_solved(bp.solve(example("graph_coloring")["graph_coloring"](graph), check=True), optimum)


@pytest.mark.parametrize("seed", range(8))
def test_routing_agrees_with_enumeration(seed):
    random, names = np.random.default_rng(seed), example("vehicle_routing")
    distances = names["rounded_distances"](random.integers(0, 50, (7, 2)).tolist())
    demands, optimum = [0, *random.integers(2, 8, 6).tolist()], math.inf
    for order, cut in itertools.product(itertools.permutations(range(1, 7)), range(1, 6)):
        if all(sum(demands[c] for c in route) <= 16 for route in (order[:cut], order[cut:])):
            tour = 0, *order[:cut], 0, *order[cut:], 0
            optimum = min(optimum, sum(distances[a][b] for a, b in itertools.pairwise(tour)))
    problem = names["vehicle_routing"](distances, demands, 16, 2)
    problem.heuristics = []
    assert_solved(bp.solve(problem, check=True), None if optimum == math.inf else optimum)


def test_the_plugin_package_adds_a_command(tmp_path, monkeypatch, capfd):
    package = EXAMPLES / "plugin_package"
    project = tomllib.loads((package / "pyproject.toml").read_text())["project"]
    (info := tmp_path / "bpframe_binpacking-1.0.dist-info").mkdir()
    (info / "METADATA").write_text(
        f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 1.0\n"
    )
    [(group, entries)] = project["entry-points"].items()
    lines = [f"[{group}]", *(f"{name} = {target}" for name, target in entries.items())]
    (info / "entry_points.txt").write_text("\n".join(lines))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(package)
    (path := tmp_path / "items.txt").write_text("4 10 6 4 7 3")
    assert main(["solve", "binpacking", str(path), "--json"]) == 0
    assert sorted(json.loads(capfd.readouterr().out)["solution"]["bins"]) == [[0, 1], [2, 3]]


def fenced(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), flags=re.S)


def run_code_of(page):
    blocks = fenced(page, "python")
    assert blocks
    exec(compile("\n".join(blocks), str(page), "exec"), {"__name__": __name__})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_code_of_each_page_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    run_code_of(page)


def test_the_plans_that_the_manual_shows_are_those_that_its_code_prints(capsys):
    page = DOCS / "how-to" / "fast.md"
    run_code_of(page)
    printed = iter(capsys.readouterr().out.splitlines())
    shown = "".join(fenced(page, "text")).splitlines()
    assert shown
    assert [line for line in shown if line not in printed] == []


def test_the_gallery_shows_every_example():
    text = (DOCS / "gallery.md").read_text(encoding="utf-8")
    names = sorted(path.stem for path in EXAMPLES.glob("*.py"))
    for pattern in r"\.\./examples/(\w+)\.py", r"gallery/(\w+)\.png", r"<!-- time (\w+) -->":
        assert sorted(re.findall(pattern, text)) == names
