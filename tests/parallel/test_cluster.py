import json
import os
import subprocess
import sys

import pytest
from support.listed import assert_solved
from support.trees import bare_problem, gap_optimum, hard_gap, problem_that

import bpframe as bp

distributed = pytest.importorskip("distributed")
INSTANCE = hard_gap(1)
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
LOOPBACK["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("search", ["passes", "mixed"])
def test_workers_of_the_cluster_find_the_optimum(client, search, tmp_path):
    problem = problem_that(lambda: (tmp_path / str(os.getpid())).touch())
    assert_solved(bp.solve(problem, client=client, search=search), gap_optimum(INSTANCE))
    seen = {int(path.name) for path in tmp_path.iterdir()}
    assert seen
    assert seen <= set(client.run(os.getpid).values())


@pytest.mark.usefixtures("eager")
def test_an_exception_comes_back(client):
    with pytest.raises(ZeroDivisionError):
        bp.solve(problem_that(lambda: 1 / 0), client=client)


def test_workers_and_a_client_exclude_each_other(client):
    with pytest.raises(bp.InputError, match="either workers or a client"):
        bp.solve(INSTANCE, client=client, workers=2)


def test_the_command_line_reaches_the_cluster_and_resumes(client, tmp_path):
    path, saved = tmp_path / "instance.txt", tmp_path / "search"
    numbers = [INSTANCE.costs.shape, INSTANCE.costs, INSTANCE.weights, INSTANCE.capacities]
    path.write_text(" ".join(str(int(x)) for each in numbers for x in getattr(each, "flat", each)))

    def solve(*options):
        command = [sys.executable, "-m", "bpframe", "solve", "gap", path, "--json", *options]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    solve("--workers", "2", "--node-limit", "1", "--checkpoint", saved)
    report = solve("--scheduler", client.scheduler.address, "--resume", saved)
    assert (report["status"], report["objective"]) == ("optimal", gap_optimum(INSTANCE))


@pytest.mark.usefixtures("eager")
def test_a_dead_worker_loses_only_time(client, tmp_path):
    def die_once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)

    assert_solved(bp.solve(problem_that(die_once), client=client), gap_optimum(INSTANCE))
    assert (tmp_path / "died").exists()
    client.wait_for_workers(2)


def test_the_search_goes_on_alone_while_a_cluster_has_no_worker(monkeypatch):
    monkeypatch.setattr("bpframe.parallel.coordinator.SOLO_SECONDS", 0.0)
    with (
        distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as empty,
    ):
        assert_solved(bp.solve(bare_problem(INSTANCE), client=empty), gap_optimum(INSTANCE))
