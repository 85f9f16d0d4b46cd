"""The pictures that the README and the manual show."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.instances.public import ROOT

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


def draw_all(images: Path) -> None:
    """Run the commands, and draw the examples."""
    from benchmarks.pages import gallery  # Only this needs Matplotlib.

    with TemporaryDirectory() as scratch:
        for command in COMMANDS:
            words = [word.format(images=images, scratch=scratch) for word in command.split()]
            program = [sys.executable, "-m", "bpframe", *words]
            program += ["--quiet", "--time-limit", "30"] * (words[0] == "solve")
            subprocess.run(program, cwd=ROOT, stdout=subprocess.DEVNULL, check=True)
    gallery.draw(images / "gallery")
