"""What a run can observe of where it runs."""

from __future__ import annotations

import os
import platform
import re
import subprocess
from contextlib import suppress
from pathlib import Path

from benchmarks.instances.public import ROOT


def description() -> str:
    """The processor and the system."""
    processor = platform.processor() or platform.machine()
    with suppress(OSError, TypeError):
        facts = Path("/proc/cpuinfo").read_text()
        processor = re.search(r"model name\s*: (.*)", facts)[1]
        processor += " with AVX-512" * ("avx512f" in facts)
        processor += ", in a virtual machine" * ("hypervisor" in facts)
    system = f"{platform.system()} and Python {platform.python_version()}"
    return f"{os.cpu_count()} cores of {processor}, under {system}"


def own_version() -> str:
    """The last commit that changed the package, in a repository."""
    with suppress(OSError):
        command = ["git", "log", "-1", "--format=%h", "--", "bpframe"]
        if commit := subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout:
            return f"bpframe at commit {commit.strip()}"
    return "bpframe"
