"""Awkward small masters against exact enumeration: python -m benchmarks.proofs [CASES]."""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from importlib import import_module
from multiprocessing import Pool

from benchmarks.instances.public import ROOT

OUTCOMES = "proven", "refused", "open", "wrong", "crashed"


def _find_tests() -> None:
    sys.path.append(str(ROOT / "tests"))


def outcome(seed: int) -> tuple[str, bool]:
    """What became of one case, and whether its parts surely fit."""
    awkward = import_module("support.awkward")
    try:
        return awkward.verdict(seed)
    except Exception as error:
        print(f"seed {seed}: {error!r}", file=sys.stderr)
        return "wrong" if isinstance(error, AssertionError) else "crashed", awkward.awkward_case(
            seed
        )[3]


def main() -> int:
    """Print the counts; fail on a wrong claim or a crash."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="?", type=int, default=20_000)
    with Pool(initializer=_find_tests) as pool:
        counts = Counter(pool.imap_unordered(outcome, range(parser.parse_args().cases), 50))
    for title, fits in ("Parts that fit", True), ("Parts that may not fit", False):
        print(f"{title}:", ", ".join(f"{counts[name, fits]} {name}" for name in OUTCOMES))
    return any(name in ("wrong", "crashed") for name, _ in counts)


if __name__ == "__main__":
    sys.exit(main())
