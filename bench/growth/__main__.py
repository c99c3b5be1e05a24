"""Runs each case at growing sizes, each in a process of its own, and prints a Markdown table."""

import argparse
import json
import math
import subprocess
import sys
from typing import Any

# Each case has its sizes (the side of a grid, or the order of a matrix) and its solvers.
CASES = {
    "control": ((316, 1000), ("nappe", "clarabel")),
    "flow": ((158, 500), ("nappe", "clarabel")),
    "rank-one": ((250, 500, 1000), ("nappe",)),
    "max-cut": ((500,), ("sdpa-file", "cvxpy")),
    "banded": ((2000, 20000), ("sdpa-file",)),
    "delay": ((60,), ("nappe",)),
}
# The least size at which every generator has an interior.
SMALLEST = 4
COLUMNS = {"status": "", "objective": ".8g", "iterations": "", "seconds": ".3g", "per_iteration": ".3g"}
COLUMNS |= {"gigabytes": ".3g", "growth": "", "note": ""}


def run(case: str, size: int, solver: str, options: argparse.Namespace) -> dict[str, Any]:
    command = [sys.executable, "-m", f"{__package__}.cases", case, str(size), solver, str(options.threads)]
    try:
        child = subprocess.run(command, stdout=subprocess.PIPE, timeout=options.time_limit, check=True)
    except subprocess.TimeoutExpired:
        return {"status": f"over {options.time_limit:g} s"}
    except subprocess.CalledProcessError as failure:
        return {"status": f"exit code {failure.returncode}"}
    return json.loads(child.stdout)


def growth(before: dict[str, Any], after: dict[str, Any]) -> str:
    """Gives the powers of the size that fit two rows."""
    keys = [key for key in ("seconds", "per_iteration", "gigabytes") if key in before and key in after]
    if not keys or before["size"] == after["size"]:
        return ""
    return ", ".join(f"{key} {math.log(after[key] / before[key], after['size'] / before['size']):.2f}" for key in keys)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.growth", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}; all by default")
    parser.add_argument("--scale", type=float, default=1, help="multiplies every size")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=1800, help="seconds for one process")
    parser.add_argument("--no-peers", action="store_true", help="leave out Clarabel")
    options = parser.parse_args()
    for case in set(options.cases) - CASES.keys():
        parser.error(f"there is no case {case!r}")
    print("| case | solver | size |", " | ".join(COLUMNS), "|\n" + "|---" * (3 + len(COLUMNS)) + "|")
    for case in options.cases or CASES:
        sizes, solvers = CASES[case]
        for solver in (name for name in solvers if name != "clarabel" or not options.no_peers):
            before: dict[str, Any] = {}
            for size in (max(round(full * options.scale), SMALLEST) for full in sizes):
                row = run(case, size, solver, options) | {"size": size}
                row["growth"], before = growth(before, row), row
                cells = (format(row[key], style) if key in row else "" for key, style in COLUMNS.items())
                print(f"| {case} | {solver} | {size} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
