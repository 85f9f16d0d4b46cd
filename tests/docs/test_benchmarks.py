import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from support.public import ROOT, needs_public_files

import bpframe as bp

sys.path.append(str(ROOT))

from benchmarks.families import FAMILIES, SAMPLE, SECTIONS, Family
from benchmarks.instances.public import Entry, evenly_spaced
from benchmarks.measuring.records import OURS, Record, Records
from benchmarks.models import own
from benchmarks.pages import findings, gallery, page, tables
from benchmarks.peers import PEERS
from examples import shift_roster

#: Its instances are generated, so it needs no files.
MGAP = FAMILIES["mgap"]
FIRST, SECOND = (entry.name for entry in MGAP.entries[:2])
posix_only = pytest.mark.skipif(os.name != "posix", reason="the benchmark forks")


@pytest.fixture
def records(tmp_path):
    return Records(tmp_path, 60)


def add(records, instance, seconds_by_solver, family="mgap"):
    for solver, seconds in seconds_by_solver.items():
        values = ("optimal", seconds, 100, 100) if seconds < 60 else ("limit", seconds, 100, 98)
        records.add(Record(family, instance, solver, 60, *values))


def test_a_sample_takes_the_middle_of_equal_stretches():
    assert evenly_spaced(range(100), 10) == list(range(5, 100, 10))
    assert evenly_spaced("abc", 7) == evenly_spaced("abc", None) == ["a", "b", "c"]


@needs_public_files
def test_every_family_has_instances_with_names_of_their_own():
    assert len(FAMILIES) == sum(map(len, SECTIONS.values()))
    assert not FAMILIES.keys() & SECTIONS.keys()
    for family in FAMILIES.values():
        names = [entry.name for entry in family.entries]
        assert len(set(names)) == len(names) >= (SAMPLE if family in SECTIONS["headline"] else 1)


@pytest.mark.parametrize(
    ("ours", "highs", "scip", "cells"),
    [
        (1, 9, 50, "2 | 2 (HiGHS) | 6.0"),
        (15, 70, 61, "2 | 1 (SCIP) | 4.0"),
        (75, 15, 61, "1 | 2 (HiGHS) | 1.0"),
        (61, 70, 80, "1 | 1 (SCIP) | 2.0"),
    ],
)
def test_a_run_at_the_limit_counts_as_the_limit(records, ours, highs, scip, cells):
    add(records, FIRST, {OURS: 2, "HiGHS": 30, "SCIP": 8})
    add(records, SECOND, {OURS: ours, "HiGHS": highs, "SCIP": scip})
    assert tables.headline(records).splitlines()[2:] == [f"| {MGAP.title} | 2 | {cells} |"]


def test_a_crashed_peer_and_another_limit_give_no_ratio(records):
    add(records, FIRST, {OURS: 1, "HiGHS": 30})
    records.add(Record("mgap", FIRST, "SCIP", 60, fault="gone"))
    add(records, SECOND, {OURS: 1, "HiGHS": 30})
    records.add(Record("mgap", SECOND, "SCIP", 5, "limit", 5))
    assert tables.headline(records) == tables.NOTHING
    assert f"{FIRST}, SCIP: gone**" in tables.setting(records)


def test_a_proof_takes_an_instance_off_the_list_of_the_unsolved(records):
    add(records, FIRST, {OURS: 60})
    assert f"| {FIRST} (2.00%) |" in tables.unsolved(records)
    add(records, FIRST, {OURS: 59})
    assert tables.unsolved(records) == "None."


@pytest.mark.parametrize(
    ("maximize", "objective", "bound", "count"),
    [(False, 12, 9, 0), (False, 12, 11, 2), (False, 9, 8, 2), (True, 9, 12, 0), (True, 8, 9, 2)],
)
def test_claims_are_held_against_published_values_and_peers(
    records, maximize, objective, bound, count
):
    family = Family("f", "F", lambda: [Entry("a", int, 10, 10)], ("SCIP",))
    records.add(Record("f", "a", "SCIP", 60, "optimal", 1, 10, 10, maximize))
    records.add(Record("f", "a", OURS, 60, "limit", 60, objective, bound, maximize))
    assert len(findings.faults(records, [family])) == count


def test_the_distance_from_the_published_best_follows_the_sense_and_leaves_out_vehicles():
    run = Record("f", "a", OURS, 60, objective=1110)
    assert findings.excess(run, Entry("a", int, 0, 1100, fixed_costs=1000)) == 0.1
    assert findings.excess(replace(run, maximize=True), Entry("a", int, 2220, 3000)) == 0.5
    assert findings.excess(run, Entry("a", int)) is None


def test_the_pages_come_from_a_log_that_was_cut_short(records, tmp_path):
    add(records, FIRST, {OURS: 5, "HiGHS": 70, "SCIP": 70})
    with (tmp_path / "records.jsonl").open("a") as log:
        log.write('\n{"family": "g')
    add(records, FIRST, {OURS: 2})
    add(records, "README", {OURS: 0.5, "CP-SAT": 70, "HiGHS": 12}, "lead")
    add(records, "sick_day", {OURS: 0.25}, "examples")
    (tmp_path / "docs").mkdir()
    for file in page.PAGES:
        shutil.copy(ROOT / file, tmp_path / file)
    page.render(Records(tmp_path, 60), tmp_path)
    readme, figures, examples = ((tmp_path / file).read_text("utf-8") for file in page.PAGES)
    assert "| 1 | 1 | 0 (HiGHS, SCIP) | 30 |" in readme
    assert "0.50 s. CP-SAT has no proof after 60 s, and HiGHS takes 12 s." in readme
    assert "| 2.0 s | HiGHS 0, 60 s; SCIP 0, 60 s |" in figures
    assert "<!-- time sick_day -->0.25 s<!-- end -->" in examples


def test_every_example_has_a_picture_and_a_time_in_the_gallery():
    timed = re.findall(r"<!-- time (\w+)", (ROOT / "docs" / "gallery.md").read_text("utf-8"))
    assert {path.stem for path in ROOT.glob("examples/*.py")} == {*gallery.PICTURES} == {*timed}


def small_ward(random, _):
    ward = own.Ward(**vars(shift_roster.read(shift_roster.small_ward())))
    del ward.nurses[2:]
    for nurse in ward.nurses:
        nurse.cost.update({(d, s): int(random.integers(300)) for d in range(14) for s in "EL-"})
    return ward


def small_shop(random, _):
    return own.Machines(random.integers(1, [9, 9, 15], (8, 3)).tolist(), 2)


def small_bins(random, path):
    path.write_text(" ".join(map(str, [20, 20, *random.integers(4, 13, 20)])))
    return own.Bins(path)


def small_budget(random, path):
    path.write_text(" ".join(map(str, [3, 10, *random.integers(1, 20, 60), 25, 25, 25])))
    return own.Budget(path)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("make", [small_ward, small_shop, small_bins, small_budget])
def test_the_peers_models_have_the_optima_of_ours(make, seed, tmp_path):
    data = make(np.random.default_rng(seed), tmp_path / "instance.txt")
    optimum = pytest.approx(bp.solve(data.problem()).objective)
    has_cp_sat = PEERS["CP-SAT"].version and make in (small_ward, small_shop)
    for peer in "HiGHS", "CP-SAT" if has_cp_sat else "SCIP":
        assert PEERS[peer].prepare(data, 60)()[:2] == ("optimal", optimum)


@posix_only
def test_a_crash_or_a_hang_costs_only_its_own_solve():
    program = """
import os
from functools import partial
from benchmarks.measuring.records import Record
from benchmarks.measuring.solves import Job
from benchmarks.measuring.worker import Worker
from benchmarks.models.own import Script
from bpframe.problems import gap
hang = partial(Script, "import time; time.sleep(99)")
worker = Worker()
for load in partial(os._exit, 3), partial(int, "x"), hang, partial(gap.generate):
    limit = 0.1 if load is hang else 60
    print(worker.run(Job(Record("gap", "a", "bpframe", limit), load), grace=0).status)
worker.close()
"""
    statuses = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
    assert statuses.split() == ["crashed", "crashed", "killed", "optimal"]


@posix_only
def test_the_peers_records_are_kept_and_ours_only_on_resuming(tmp_path):
    (tmp_path / "optima.csv").write_text("file,instance,options,lower,upper\n")
    command = [sys.executable, "-m", "benchmarks", "mgap", "--records", tmp_path, "--at-most", "1"]
    environment = os.environ | {"BPFRAME_INSTANCES": str(tmp_path)}
    for options in [], [], ["--resume"]:
        subprocess.run([*command, *options], cwd=ROOT, env=environment, check=True)
    lines = (tmp_path / "records.jsonl").read_text().strip().splitlines()
    assert [json.loads(line)["solver"] for line in lines] == [OURS, "HiGHS", "SCIP", OURS]
