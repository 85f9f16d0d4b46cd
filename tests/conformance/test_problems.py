"""Every registered problem, through every option of the command line, against its plain optimum.

A plugin joins by being registered. Its instance comes from its generator or, without one, from
`SAMPLES`. An option may be refused, with a reason, only where the problem lacks what it needs.
"""

import json
import re
from dataclasses import dataclass
from functools import cache

import pytest
from support.commands import run_command
from support.released_cases import FOLDER

from bpframe.cli.registry import Registry
from bpframe.model.options import COMPACT_METHODS, LP_SOLVERS, METHODS, SEARCHES
from bpframe.problems.location import LocationInstance

REGISTRY = Registry()
SAMPLES = {"mip": FOLDER / "mip-knapsacks.lp"}
#: A generator gets those of these flags that it has.
SIZES = {"--tasks": 14, "--agents": 3, "--customers": 9, "--items": 12, "--pieces": 5, "--most": 4}
SEARCH_OPTIONS = [
    *(("--method", each) for each in METHODS),
    *(("--method", "lp", "--lp-solver", each) for each in LP_SOLVERS),
    *(("--search", each) for each in SEARCHES),
    ("--seed", 7, "--verbose", "--no-fixing", "--memory-limit", 0),
    ("--time-limit", 600, "--node-limit", 10**6, "--gap", 0),
    ("--check", "--quiet"),
    ("--workers", 2),
    ("--workers", 3, "--method", "lp"),
]
PLOTS = "--plot", "--plot-bounds", "--plot-tree"
#: `--scheduler` shares its search with `--workers`, and is tested on a cluster elsewhere.
OTHER_FLAGS = "--json --output --start --checkpoint --checkpoint-interval --resume --scheduler"

pytestmark = [pytest.mark.usefixtures("eager"), pytest.mark.filterwarnings("ignore")]


@dataclass
class Case:
    name: str
    file: object
    optimum: float | None = None

    @property
    def plugin(self):
        return REGISTRY.load(self.name)

    def run(self, command, *arguments):
        return run_command(command, self.name, self.file, *arguments)

    def report(self, *arguments):
        status, output, errors = self.run("solve", "--json", *arguments)
        assert status == 0, errors
        return json.loads(output)

    def solves(self, *arguments):
        report = self.report(*arguments)
        assert report["status"] == "optimal"
        assert report["objective"] == report["bound"] == pytest.approx(self.optimum, rel=1e-7)

    def refuses(self, command, *arguments):
        status, output, errors = self.run(command, *arguments)
        return status == 2 and not output and len(errors.split()) > 5 and "Traceback" not in errors


@pytest.fixture(scope="session", params=REGISTRY.names)
def case(request, tmp_path_factory):
    """Of a few small instances that have a solution, one with the largest tree."""
    name, folder = request.param, tmp_path_factory.mktemp(request.param)
    plugin, cases = REGISTRY.load(name), []
    if plugin.generate is None:
        assert name in SAMPLES, f"{name} has no generator, so it needs an entry in SAMPLES"
        cases.append(Case(name, SAMPLES[name]))
    flags = [each for flag in plugin.generator_flags for each in flag.names if each in SIZES]
    for seed in range(4 if plugin.generate else 0):
        sizes, file = [f"{flag}={SIZES[flag]}" for flag in flags], folder / f"{seed}.json"
        assert run_command("generate", name, *sizes, "--seed", seed, "-o", file)[0] == 0
        cases.append(Case(name, file))
    reports = [(each, each.report()) for each in cases]
    chosen, report = max(
        reports, key=lambda each: (each[1]["status"] == "optimal", each[1]["nodes"])
    )
    assert report["status"] == "optimal"
    chosen.optimum = report["objective"]
    return chosen


@cache
def lacks(name, file, method):
    """Whether a problem has nothing for a method to work on."""
    given = REGISTRY.load(name).read(str(file))
    if method == "cut-and-solve" and not isinstance(given, LocationInstance):
        return True
    if method == "lagrangean":
        return not (given.problem() if hasattr(given, "problem") else given).is_assignment
    try:
        return method in COMPACT_METHODS and given.compact_model() is None
    except (AttributeError, ValueError):
        return True


def test_every_flag_of_solve_is_covered():
    text = run_command("solve", "gap", "--help")[1].partition("options of gap")[0]
    covered = {
        *OTHER_FLAGS.split(),
        *PLOTS,
        "--help",
        "--explain",
        "--warm",
        "--solutions",
        *(e for each in SEARCH_OPTIONS for e in each),
    }
    assert set(re.findall(r"(?m)^  (?:-\w(?: \w+)?, )?(--[a-z-]+)", text)) <= covered


@pytest.mark.parametrize("options", SEARCH_OPTIONS, ids=lambda each: " ".join(map(str, each)))
def test_an_option_keeps_the_optimum(case, options):
    is_unfit = options[0] == "--method" and lacks(case.name, case.file, options[1])
    if not (is_unfit and case.refuses("solve", *options)):
        case.solves(*options)


@pytest.mark.parametrize("method", ["auto", "lp"])
def test_a_search_resumes_from_every_stop(case, method, tmp_path):
    saving = "--method", method, "--checkpoint", tmp_path / "search", "--checkpoint-interval", 0
    case.report(*saving, "--node-limit", 0)
    for nodes in 1, 2:
        case.report(*saving, "--resume", tmp_path / "search", "--node-limit", nodes)
    case.solves("--resume", tmp_path / "search", "--workers", 1 + (method == "lp"))


@pytest.mark.parametrize("option", [("--workers", 2), ("--checkpoint", "search")], ids=str)
def test_the_compact_methods_refuse_long_runs(case, option, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert case.refuses("solve", "--method", "mip", *option)


@pytest.mark.parametrize(
    "limit", [("--time-limit", 0), ("--node-limit", 1), ("--gap", 0.5)], ids=str
)
def test_a_limit_leaves_the_optimum_between_objective_and_bound(case, limit):
    report = case.report(*limit)
    assert report["status"] in ("optimal", f"{limit[0][2:].removesuffix('-limit')}_limit")
    given = case.plugin.read(str(case.file))
    sign, margin = -1 if given.maximize else 1, 1e-7 * abs(case.optimum)
    assert report["bound"] is None or sign * (report["bound"] - case.optimum) <= margin
    assert report["objective"] is None or sign * (case.optimum - report["objective"]) <= margin


def test_every_output_passes_the_check_and_serves_as_a_start(case, tmp_path):
    plugin, tables = case.plugin, (".csv", ".xlsx")
    for suffix in ".json", *tables, *plugin.solution_formats:
        path = tmp_path / f"solution{suffix}"
        if suffix in tables and plugin.to_table is None:
            assert case.refuses("solve", "--output", path)
            continue
        case.solves("--output", path)
        if {".json": plugin.from_json, **dict.fromkeys(tables, plugin.read_table)}.get(suffix, 1):
            verdict = json.loads(case.run("check", path, "--json")[1])
            assert (verdict["valid"], verdict["objective"]) == (True, pytest.approx(case.optimum))
            started = case.report("--start", path, "--node-limit", 0)
            assert started["objective"] == pytest.approx(case.optimum)
        else:
            assert case.refuses("check", path)


def test_every_output_serves_to_plan_again(case, tmp_path):
    tables = [".csv", ".xlsx"] * bool(case.plugin.read_table)
    for suffix in ".json", *tables, *case.plugin.solution_formats:
        case.solves("--output", path := tmp_path / f"solution{suffix}")
        mended = case.report("--warm", path, "--node-limit", 0)
        assert mended["objective"] == pytest.approx(case.optimum)
        kept, *changed = mended["changes"].values()
        assert kept > 0 == sum(changed)
    case.solves("--warm", path, "--workers", 2, "--checkpoint", tmp_path / "search")
    if not lacks(case.name, case.file, "mip"):
        case.solves("--warm", path, "--method", "mip")


def test_several_solutions_are_written_and_pass_the_check(case, tmp_path):
    assert case.refuses("solve", "--solutions", 3, "--method", "mip")
    if case.name == "mip":
        assert case.refuses("solve", "--solutions", 3)
        return
    report = case.report("--solutions", 3, "--output", tmp_path / "plan.csv")
    objectives = [each["objective"] for each in report["solutions"]]
    assert (report["status"], objectives[0]) == ("optimal", pytest.approx(case.optimum))
    files = [tmp_path / f"plan{rank}.csv" for rank in ("", "-2", "-3")][: len(objectives)]
    assert len({each.read_text(encoding="utf-8") for each in files}) == len(objectives)
    checked = [json.loads(case.run("check", each, "--json")[1])["objective"] for each in files]
    assert checked == pytest.approx(objectives)


def test_the_plan_is_shown_before_and_after_the_solve(case):
    choices = json.loads(case.run("solve", "--explain", "--json")[1])
    (master,) = (each["part"] for each in choices if each["role"] == "master" and each["is_used"])
    assert all(each["reason"] for each in choices)
    assert master in case.run("solve", "--explain")[1]
    _, summary, log = case.run("solve", "--verbose")
    assert master in summary
    assert re.search(rf"(?m)^master +{master}: ", log)


def test_every_plot_is_drawn(case, tmp_path):
    paths = {flag: tmp_path / f"{flag[2:]}.svg" for flag in PLOTS}
    if case.plugin.plot is None:
        assert case.refuses("solve", "--plot", paths.pop("--plot"))
    case.solves(*(f"{flag}={path}" for flag, path in paths.items()))
    assert all("<svg" in path.read_text(encoding="utf-8") for path in paths.values())
