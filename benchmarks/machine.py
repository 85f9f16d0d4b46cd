"""What a run can observe of where it runs."""

from __future__ import annotations

import os
import platform
import re
import subprocess
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from benchmarks.families import ROOT
from bpframe.model.scip import quiet_model


def description() -> str:
    """The processor, the system and the solvers' versions, as two sentences."""
    processor = platform.processor() or platform.machine()
    with suppress(OSError, TypeError):
        facts = Path("/proc/cpuinfo").read_text()
        processor = re.search(r"model name\s*: (.*)", facts)[1]
        processor += " with AVX-512" * ("avx512f" in facts)
        processor += ", in a virtual machine" * ("hypervisor" in facts)
    versions = [f"SCIP {quiet_model().version()}"]
    for package in "PySCIPOpt", "highspy", "ortools", "VRPSolverEasy", "numpy":
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    return (
        f"Measured on {os.cpu_count()} cores of {processor}, under {platform.system()} and "
        f"Python {platform.python_version()}. Installed were {', '.join(versions)}."
    )


def commit() -> str:
    """The checkout's commit, or nothing outside a repository."""
    with suppress(OSError):
        command = ["git", "rev-parse", "--short", "HEAD"]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.strip()
    return ""
