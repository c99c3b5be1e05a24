"""The iterations that a warm start saves after a small change of every entry of c."""

import re
import statistics
from dataclasses import replace
from pathlib import Path

import numpy as np

import nappe

CHANGE = 0.01


def cold_and_warm(path: Path, time_limit: float) -> tuple[nappe.Result, nappe.Result] | None:
    """Solves the changed problem both ways. Returns None if the file's own problem gives no optimum to start from."""
    problem = nappe.read(path)
    first = problem.solve(time_limit=time_limit, threads=1)
    if first.status != "optimal":
        return None
    changed = replace(problem, c=problem.c * (1 + CHANGE * np.random.default_rng(0).uniform(-1, 1, problem.c.size)))
    return changed.solve(time_limit=time_limit, threads=1), changed.solve(start=first, time_limit=time_limit, threads=1)


def main(folders: list[Path], match: str, time_limit: float) -> None:
    savings, changed = [], []
    print("| problem | cold | iterations | warm | iterations |\n|---|---|---|---|---|")
    for path in sorted(path for folder in folders for path in folder.iterdir() if re.search(match, path.name)):
        if (results := cold_and_warm(path, time_limit)) is None:
            print(f"| {path.name} | no optimum to start from | | | |", flush=True)
            continue
        cold, warm = results
        print(f"| {path.name} | {cold.status} | {cold.iterations} | {warm.status} | {warm.iterations} |", flush=True)
        if cold.status != warm.status:
            changed.append(path.name)
        if cold.status == "optimal" and cold.iterations > 0:
            savings.append(1 - warm.iterations / cold.iterations)
    if savings:
        print(f"\nA warm start saves {statistics.mean(savings):.0%} on average over {len(savings)} solvable problems.")
    print(f"It changes {len(changed)} statuses.", *changed)
