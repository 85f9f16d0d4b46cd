"""The performance profile, and the pictures that the manual shows of bpframe's own."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.families import ROOT
from benchmarks.findings import runs
from benchmarks.parts import MIP_SOLVERS, PARTS
from benchmarks.records import AUTO, Records

LARGEST_FACTOR = 10_000
#: What follows `bpframe`. Under `lp` the generated instance has a tree worth seeing.
COMMANDS = [
    "solve sscflp data/customers.csv --sites data/sites.csv --plot {images}/map.png",
    "solve strip data/rectangles.csv --strip-width 100 --plot {images}/strip.png",
    "solve gap data/tasks.csv --agents data/agents.csv --plot {images}/loads.png",
    "solve cutting data/pieces.csv --stock data/stock.csv --kerf 3 --plot {images}/cutting.png",
    "generate gap --class D --agents 5 --tasks 40 --seed 1 --output {scratch}/gap.json",
    "solve gap {scratch}/gap.json --method lp --plot-bounds {images}/bounds.png"
    " --plot-tree {images}/tree.png",
]


def draw_examples(images: Path) -> bool:
    """Run the commands. False if one fails."""
    passed = True
    with TemporaryDirectory() as scratch:
        for command in COMMANDS:
            words = [word.format(images=images, scratch=scratch) for word in command.split()]
            program = [sys.executable, "-m", "bpframe", *words]
            program += ["--quiet", "--time-limit", "30"] * (words[0] == "solve")
            passed &= not subprocess.run(program, cwd=ROOT, stdout=subprocess.DEVNULL).returncode
    return passed


def draw_profile(records: Records, path: Path) -> None:
    """The share of the sample that each solver proves within a multiple of the fastest's time."""
    from matplotlib.figure import Figure

    times = {
        solver: {
            (row.key, each.instance): each.seconds if each.is_proof else np.inf
            for row in PARTS["sample"]
            for each in runs(records, row, solver)
        }
        for solver in (AUTO, *MIP_SOLVERS, "CP-SAT")
    }
    common = [key for key in times[AUTO] if all(key in times[peer] for peer in MIP_SOLVERS)]
    if not common:
        return
    columns = {
        solver: np.array([seconds[key] for key in common])
        for solver, seconds in times.items()
        if seconds.keys() >= set(common)
    }
    best, factors = np.min(list(columns.values()), axis=0), np.geomspace(1, LARGEST_FACTOR, 400)
    figure = Figure(figsize=(6, 3.2), layout="constrained")
    axes = figure.subplots()
    for solver, seconds in columns.items():
        shares = [np.mean(np.isfinite(seconds) & (seconds <= each * best)) for each in factors]
        axes.step(factors, shares, where="post", label="bpframe" if solver == AUTO else solver)
    axes.set(xscale="log", xlim=(1, LARGEST_FACTOR), ylim=(0, 1.02))
    axes.set(xlabel="time as a multiple of the fastest", ylabel=f"share of {len(best)} proven")
    figure.legend(loc="outside upper center", ncols=len(columns), frameon=False)
    figure.savefig(path, dpi=100)
