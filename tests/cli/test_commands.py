import csv
import json
import re
import shlex
import subprocess
import sys
from importlib.metadata import EntryPoint

import pytest
from support.files import DATA, LAYOUTS, STORED, saved

import bpframe
from bpframe import Flag, Plugin
from bpframe.problems import gap

SMALL = {
    "gap": [LAYOUTS / "gap-orlib.txt", "--instance", 1],
    "mgap": [STORED / "mgap.json"],
    "cpmp": [LAYOUTS / "cpmp-matrix.txt"],
    "sscflp": [STORED / "location.json"],
    "strip": [STORED / "strip.json"],
    "openend": [STORED / "openend.json"],
}
# Worked out by hand from the files.
OPTIMA = {"gap": 9, "mgap": 6, "cpmp": 1, "sscflp": 45, "strip": 19, "openend": 1}
GAP = "gap", DATA / "gap.txt"


@pytest.mark.parametrize("problem", SMALL)
def test_solve_write_check_and_start(problem, run, tmp_path):
    given = problem, *SMALL[problem]
    status, out, _ = run("solve", *given, "--json", "-o", "a.json")
    report = json.loads(out)
    assert list(report) == ["status", "objective", "bound", "gap", "nodes", "seconds", "solution"]
    assert (status, report["status"], report["objective"]) == (0, "optimal", OPTIMA[problem])
    saved(tmp_path, out, "printed")
    status, out, _ = run("solve", *given, "-o", "a.csv", "--start", "a.json", "--node-limit", 0)
    assert re.search(rf"objective +{OPTIMA[problem]}\n", out)
    for name in "a.json", "a.csv", "printed":
        assert run("check", *given, name) == (0, f"valid: objective {OPTIMA[problem]}\n", "")


@pytest.mark.parametrize("problem", SMALL)
def test_convert_keeps_the_optimum(problem, run):
    import highspy

    for name in "a.json", "a.lp", "a.mps":
        assert run("convert", problem, *SMALL[problem], name) == (0, "", "")
    out = run("solve", problem, "a.json", "--method", "mip", "--json")[1]
    assert json.loads(out)["objective"] == OPTIMA[problem]
    solver = highspy.Highs()
    solver.silent()
    solver.readModel("a.mps")
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(OPTIMA[problem])


@pytest.mark.parametrize("problem", SMALL)
def test_generated_text_is_read_without_a_format(problem, run, tmp_path):
    status, out, _ = run("generate", problem, "--seed", 3)
    assert (status, out) == (0, run("generate", problem, "--seed", 3)[1])
    assert run("convert", problem, saved(tmp_path, out), "-o", "again.txt")[0] == 0
    assert (tmp_path / "again.txt").read_text() == out


def test_flags_reach_the_instance(run, tmp_path):
    assert (
        json.loads(run("solve", "gap", *SMALL["gap"], "--maximize", "--json")[1])["objective"] == 12
    )
    tables = (
        DATA / "customers.csv",
        "--sites",
        DATA / "sites.csv",
        "--regions",
        DATA / "regions.csv",
    )
    run("solve", "sscflp", *tables, "-p", 6, "--node-limit", 1, "-o", "a.csv")
    with (tmp_path / "a.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert (rows[0]["customer"], len({row["site"] for row in rows})) == ("Ashford", 6)


def test_an_infeasible_instance_says_why(run, tmp_path):
    status, out, err = run("solve", "cpmp", *SMALL["cpmp"], "-p", 1, "--json", "-o", "a.csv")
    report = json.loads(out)
    assert (status, report["status"], report["solution"]) == (0, "infeasible", None)
    assert "falls short by 3" in report["reason"]
    assert "a.csv is not written" in err
    assert not (tmp_path / "a.csv").exists()


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ({"assignment": [0, 0, 0]}, "agent 0 has a load of 6, above its capacity of 4"),
        ({"assignment": [0, 1]}, "must have 3 entries"),
        ({"objective": 1, "solution": {"assignment": [0, 0, 1]}}, "is 9, but the file states 1"),
    ],
)
def test_check_rejects(content, reason, run, tmp_path):
    status, out, _ = run("check", "gap", *SMALL["gap"], saved(tmp_path, json.dumps(content)))
    assert status == 1
    assert reason in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "gap", "absent.txt"], "absent.txt: No such file"),
        (["solve", "gap", DATA], "data: "),
        (["solve", "knitting", "a"], "invalid choice: 'knitting'"),
        (["knit"], "invalid choice: 'knit'"),
        (["solve", *GAP, "--time-limit", "-1"], "time_limit must be"),
        (["solve", *GAP, "--gap", "nan"], "gap must be"),
        (["solve", *GAP, "--sites", "a"], "unrecognized arguments: --sites"),
        (["solve", *GAP, "--agents", "a"], "--agents goes with a table"),
        (["solve", *GAP, "-o", "absent/a.csv"], "its folder does not exist"),
        (["solve", *GAP, "-o", "a.docx"], "must end in"),
        (["solve", *GAP, "--start", STORED / "gap-solution.json"], "gap-solution.json: assignment"),
        (["solve", "gap", "a.csv", "-o", "a.csv"], "would overwrite"),
        (["solve", "cpmp", DATA / "towns.csv", "--capacity", 99], "give -p"),
        (["solve", "strip", DATA / "rectangles.csv"], "give --strip-width"),
        (["convert", "sscflp", STORED / "location.json", "a.txt"], "write a .json file"),
        (["generate", "gap", "--tasks", 10**9], "more than the limit"),
    ],
)
def test_bad_input_gives_one_line(arguments, message, run):
    status, out, err = run(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_progress_in_a_pipe_and_on_a_terminal(run, monkeypatch):
    assert run("solve", *GAP, "--node-limit", 1, "--quiet")[2] == ""
    assert re.match(
        r" +[\d.]+ s  nodes \d+  incumbent .*\n", run("solve", *GAP, "--node-limit", 1)[2]
    )
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True, raising=False)
    err = run("solve", *GAP, "--node-limit", 1)[2]
    assert "incumbent" in err
    assert err.endswith(" \r")
    assert "\n" not in err


def test_an_interrupted_solve_reports_what_it_has(run, monkeypatch):
    monkeypatch.setattr("bpframe.cli.progress.ProgressLog.__call__", lambda self, progress: True)
    status, out, _ = run("solve", *GAP, "--json")
    assert (status, json.loads(out)["status"]) == (130, "interrupted")


@pytest.mark.parametrize("command", ["", "solve", "check", "convert", "generate", "solve cpmp"])
def test_help_has_an_example(command, run):
    status, out, _ = run(*shlex.split(command), "--help")
    assert status == 0
    assert re.search(rf"examples?:\n  bpframe {command}", out)


@pytest.mark.parametrize(
    ("arguments", "output", "unwanted"),
    [
        ("--version", re.escape(f"bpframe {bpframe.__version__}\n"), ["numpy"]),
        ("--help", "usage: bpframe COMMAND.*", ["numpy"]),
        ("solve --help", "usage: bpframe solve.*", ["bpframe.engine"]),
        ("solve cpmp --help", "usage: bpframe solve.*", []),
    ],
)
def test_starting_imports_nothing_heavy(arguments, output, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "bpframe", *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert re.fullmatch(output, done.stdout, re.DOTALL)
    heavy = ["pyscipopt", "highspy", "networkx", "matplotlib", "distributed", *unwanted]
    assert [name for name in heavy if name in done.stderr] == []


@pytest.mark.parametrize("redirection", ["| true", "2>&1 | true", ">&-", ">&- 2>&-"])
def test_the_output_file_is_written_though_nobody_reads_the_streams(redirection, tmp_path):
    command = shlex.join(map(str, [sys.executable, "-m", "bpframe", "solve", *GAP]))
    subprocess.run(f"{command} -o a.json {redirection}", shell=True, cwd=tmp_path, check=True)
    assert json.loads((tmp_path / "a.json").read_text())["status"] == "optimal"


def read_chattily(path, profits=False):
    print("reading")
    return gap.read(path, instance=1, maximize=profits).problem()


USERS = Plugin(read_chattily, flags=[Flag("--profits", action="store_true")])


def test_a_users_plugin_beside_a_broken_one(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "users", sys.modules[__name__])
    entries = [EntryPoint("mine", "users:USERS", ""), EntryPoint("broken", "absent:NAME", "")]
    monkeypatch.setattr("importlib.metadata.entry_points", lambda group: entries)
    path = SMALL["gap"][0]
    report = json.loads(run("solve", "--json", "mine", path, "--profits")[1])
    assert (report["objective"], sorted(report["solution"]["assignment"])) == (12, [0, 1, 1])
    assert "does not offer a generator" in run("generate", "mine")[2]
    assert "broken cannot be loaded" in run("solve", "broken", path)[2]
    assert "mine" in run("--help")[1]
