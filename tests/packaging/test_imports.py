"""What a fresh process loads, and what it can still find."""

import subprocess
import sys
import tomllib
from pathlib import Path

from bpframe.cli.registry import BUILT_IN, ENTRY_POINT_GROUP

ROOT = Path(__file__).parents[2]


def printed(program):
    command = [sys.executable, "-c", program]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout


def test_a_command_loads_no_other_problems_parts():
    program = """
import sys
from bpframe.cli import main
assert main(["solve", "gap", "data/gap.txt", "-q"]) == 0
print(*sys.modules)
"""
    unneeded = {"importlib.metadata", "bpframe.pricers.paths", "bpframe.decomposition", "pyscipopt"}
    assert not unneeded & set(printed(program).split())


def test_a_checkpoint_finds_public_classes_that_nobody_has_used_yet():
    program = """
from bpframe.checkpoint.classes import LoadedClasses
print(LoadedClasses([]).find("bpframe.pricers.paths.decisions", "ArcSum").__name__)
"""
    assert printed(program).split() == ["ArcSum"]


def test_a_function_is_not_hidden_by_its_module():
    program = "import bpframe.plugins.distances; print(callable(bpframe.plugins.distances))"
    assert printed(program).split() == ["True"]


def test_the_built_in_problems_are_the_declared_entry_points():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["entry-points"][ENTRY_POINT_GROUP] == {
        name: f"bpframe.{package}.plugin:{plugin}"
        for name, (package, plugin, _) in BUILT_IN.items()
    }
