import json
import os
import shutil
import subprocess
import sys

import pytest
from support.public import ROOT, needs_public_files

sys.path.append(str(ROOT))

from benchmarks import findings, page, report
from benchmarks.families import evenly_spaced
from benchmarks.parts import FAMILIES, PARTS
from benchmarks.records import Record, Records

GAP = PARTS["sample"][0]
posix_only = pytest.mark.skipif(os.name != "posix", reason="the benchmark forks")


@pytest.fixture
def records(tmp_path):
    kept = Records(tmp_path / "records")
    kept.setting.update(limit=60, population={"gap": 21}, sample={"gap": ["a", "b"]})
    kept.save_setting()
    return kept


def add(records, instance, seconds_by_solver):
    for solver, seconds in seconds_by_solver.items():
        status = "optimal" if seconds < 60 else "limit"
        records.add(Record("gap", instance, solver, 60, status, seconds))


def ratio(records):
    return findings.ratio(findings.duels(records, GAP, GAP.peers))


def test_a_sample_takes_the_middle_of_equal_stretches():
    assert evenly_spaced(range(100), 10) == list(range(5, 100, 10))
    assert evenly_spaced("abc", 7) == evenly_spaced("abc", None) == ["a", "b", "c"]


@needs_public_files
def test_every_row_has_instances_with_names_of_their_own():
    for row in (row for rows in PARTS.values() for row in rows):
        names = [entry.name for entry in FAMILIES[row.key].entries()]
        assert len(set(names)) == len(names) >= (row.count or 1)


@pytest.mark.parametrize(
    ("ours", "highs", "scip", "expected"),
    [(1, 9, 50, "6"), (15, 70, 61, "≥ 4"), (75, 15, 61, "≤ 1"), (61, 70, 80, "~ 2")],
)
def test_a_run_at_the_limit_counts_as_the_limit(records, ours, highs, scip, expected):
    add(records, "a", {"auto": 2, "HiGHS": 30, "SCIP": 8})
    add(records, "b", {"auto": ours, "HiGHS": highs, "SCIP": scip})
    assert ratio(records) == expected


def test_a_crashed_peer_and_another_limit_give_no_ratio(records):
    add(records, "a", {"auto": 1, "HiGHS": 30})
    records.add(Record("gap", "a", "SCIP", 60, fault="gone"))
    add(records, "b", {"auto": 1, "HiGHS": 30})
    records.add(Record("gap", "b", "SCIP", 5, "limit", 5))
    assert ratio(records) == ""
    assert "a, SCIP: gone**" in report.results(records)


@pytest.mark.parametrize(
    ("maximize", "objective", "bound", "count"),
    [(False, 12, 9, 0), (False, 12, 11, 2), (False, 9, 8, 2), (True, 9, 12, 0), (True, 8, 9, 2)],
)
def test_claims_are_held_against_published_values_and_peers(
    records, maximize, objective, bound, count
):
    records.add(Record("gap", "a", "SCIP", 60, "optimal", 1, 10, 10, maximize))
    records.add(Record("gap", "a", "auto", 60, "limit", 60, objective, bound, maximize, (10, 10)))
    assert len(list(findings.faults(records))) == count


def test_only_a_method_under_half_of_the_time_less_a_second_breaks_the_rule(records):
    records.setting["sample"]["mgap-wide"] = ["wide"]
    records.add(Record("mgap-wide", "wide", "auto", 60, "optimal", 0.9))
    add(records, "a", {"auto": 9, "lp": 4.1, "mip": 3.9, "SCIP": 1})
    text = " ".join(report.methods(records).split())
    assert text.endswith("The rule fails on GAP, a: `auto` 9.0 s, `mip` 3.9 s.")


def test_the_pages_come_from_a_log_that_was_cut_short(records, tmp_path):
    add(records, "a", {"auto": 5, "HiGHS": 70, "SCIP": 70})
    with (records.folder / "records.jsonl").open("a") as log:
        log.write('\n{"family": "g')
    add(records, "a", {"auto": 2})
    (tmp_path / "docs" / "images").mkdir(parents=True)
    for file in page.SECTIONS:
        shutil.copy(ROOT / file, tmp_path / file)
    page.render(Records(records.folder), tmp_path)
    for file in page.SECTIONS:
        assert "| ≥ 30 |" in (tmp_path / file).read_text(encoding="utf-8")
    assert (tmp_path / "docs" / "images" / "profile.png").exists()


@posix_only
def test_a_crash_or_a_hang_costs_only_its_own_solve():
    program = """
import os, time
from functools import partial
from benchmarks import worker
from benchmarks.families import Entry
from benchmarks.records import Record
from benchmarks.solves import Job
from bpframe.problems import gap
loads = partial(os._exit, 3), partial(int, "x"), partial(time.sleep, 99), partial(gap.generate)
runner = worker.Worker()
for load, limit in zip(loads, (9, 9, 0.1 - worker.GRACE, 9)):
    print(runner.run(Job(Record("gap", "a", "auto", limit), Entry("a", load))).status)
runner.close()
"""
    statuses = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
    assert statuses.split() == ["crashed", "crashed", "killed", "optimal"]


@posix_only
def test_a_resumed_run_measures_only_what_is_missing(tmp_path):
    (tmp_path / "optima.csv").write_text("file,instance,lower,upper\n")
    command = [sys.executable, "-m", "benchmarks", "mgap-c", "--records", tmp_path, "--resume"]
    environment = os.environ | {"BPFRAME_INSTANCES": str(tmp_path)}
    for count in "1", "3":
        subprocess.run([*command, "--at-most", count], cwd=ROOT, env=environment, check=True)
    lines = (tmp_path / "records.jsonl").read_text().strip().splitlines()
    names = [json.loads(line)["instance"] for line in lines]
    assert names == ["C 30x100x3", "C 10x100x5", "C 15x200x5"]
