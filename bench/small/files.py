"""Problem files, solved again and again in one process by Nappe and by PIQP."""

import re
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nappe

from ..race import readers
from ..race.solvers.base import Task
from ..race.solvers.bounded import Piqp

# The solvers take turns REPEATS times, and go on for up to MOST_REPEATS while that has taken under BRIEF_SECONDS.
REPEATS, MOST_REPEATS, BRIEF_SECONDS = 3, 15, 0.2
# A solve that takes this long is not repeated, as a warm start of the process no longer matters.
LONG_SECONDS = 5


def least_times(path: Path, method: str | None) -> list[float] | str:
    """Returns the least CPU times of Nappe and of PIQP, which take turns, or who claims no optimum."""
    problem = nappe.read(path)
    task = Task(readers.read(path), path, path.parent, time_limit=0, threads=1, repeats=MOST_REPEATS)
    calls: dict[str, Callable[[], Any]] = {
        "Nappe": lambda: problem.solve(threads=1, method=method),
        "PIQP": Piqp().prepare(task),
    }
    times: dict[str, list[float]] = {name: [] for name in calls}
    for turn in range(1, MOST_REPEATS + 1):
        for name, call in calls.items():
            began = time.process_time()
            status = call().status
            times[name].append(time.process_time() - began)
            if status != "optimal":
                return f"{name}: {status}"
        if sum(map(sum, times.values())) >= (BRIEF_SECONDS if turn >= REPEATS else LONG_SECONDS):
            break
    return [min(record) for record in times.values()]


def summary(name: str, ratios: list[float], files: int) -> str:
    wins = sum(ratio < 1 for ratio in ratios)
    share, mean = wins / len(ratios), statistics.geometric_mean(ratios)
    return f"| {name} | {files} | {len(ratios)} | {wins} ({share:.0%}) | {mean:.2f} |"


def main(folders: list[Path], most_kilobytes: float, method: str | None, each: bool) -> None:
    """Set-up and solve of each MPS or QPS file, warm, beside PIQP's sparse solver."""
    lines, all_ratios, all_files = [], [], 0
    for folder in folders:
        paths = [path for path in sorted(folder.iterdir()) if re.search(r"(?i)\.[mq]ps(\.gz)?$", path.name)]
        paths, ratios = [path for path in paths if path.stat().st_size <= 1000 * most_kilobytes], []
        for path in paths:
            times = least_times(path, method)
            if isinstance(times, str):
                print(f"{path.name:20} {times}", flush=True)
                continue
            ratios.append(times[0] / times[1])
            if each:
                print(
                    f"{path.name:20} {1e3 * times[0]:10.2f} ms {1e3 * times[1]:10.2f} ms {ratios[-1]:6.2f}", flush=True
                )
        if ratios:
            lines.append(summary(folder.name, ratios, len(paths)))
        all_ratios, all_files = all_ratios + ratios, all_files + len(paths)
    if len(lines) > 1:
        lines.append(summary("all", all_ratios, all_files))
    print("\n| folder | files | both solve | Nappe is faster on | Nappe / PIQP, geometric mean |")
    print("|---|--:|--:|--:|--:|", *lines, sep="\n")
