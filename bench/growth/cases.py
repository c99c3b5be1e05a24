"""One measurement: `python -m bench.growth.cases CASE SIZE SOLVER THREADS` prints it as JSON."""

import json
import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

import nappe

from . import problems

Row = dict[str, Any]
GENERATORS = {"control": problems.boundary_control, "flow": problems.grid_flow, "rank-one": problems.rank_one}
BANDWIDTH = 10


def by_nappe(problem: problems.Problem, threads: int) -> Row:
    clock: list[float] = []
    began = time.perf_counter()
    result = nappe.solve(**problem, threads=threads, callback=lambda progress: clock.append(progress.seconds))
    row = describe(result, time.perf_counter() - began)
    return row | {"per_iteration": (clock[-1] - clock[0]) / (len(clock) - 1)} if len(clock) > 1 else row


def describe(result: nappe.Result, seconds: float) -> Row:
    row = {"status": result.status, "objective": result.objective, "iterations": result.iterations}
    return row | {"seconds": seconds, "note": result.newton_solver}


def by_clarabel(problem: problems.Problem, threads: int) -> Row:
    import clarabel

    n, settings = problem["c"].size, clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, threads
    quadratic = sp.csc_matrix(sp.triu(problem.get("P", sp.csc_array((n, n)))))
    rows, sides = sp.csc_matrix(sp.vstack([problem["A"], problem["G"]])), np.concatenate([problem["b"], problem["h"]])
    cones = [clarabel.ZeroConeT(problem["b"].size), clarabel.NonnegativeConeT(problem["h"].size)]
    began = time.perf_counter()
    solution = clarabel.DefaultSolver(quadratic, problem["c"], rows, sides, cones, settings).solve()
    row = {"status": str(solution.status), "objective": solution.obj_val, "iterations": solution.iterations}
    return row | {"seconds": time.perf_counter() - began}


def max_cut_from_file(nodes: int, bandwidth: int, threads: int) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "max-cut.dat-s")
        problems.write_max_cut(path, problems.graph_laplacian(nodes, bandwidth))
        problem = nappe.read(path)
    return by_nappe({name: getattr(problem, name) for name in ("c", "G", "h", "cones")}, threads)


def max_cut_from_cvxpy(nodes: int, threads: int) -> Row:
    import cvxpy as cp

    from nappe.cvxpy import NAPPE

    x, weights = cp.Variable((nodes, nodes), PSD=True), problems.graph_laplacian(nodes, nodes).toarray() / 4
    problem = cp.Problem(cp.Maximize(cp.sum(cp.multiply(weights, x))), [cp.diag(x) == 1])
    began = time.perf_counter()
    problem.solve(solver=NAPPE(), threads=threads)
    stats = problem.solver_stats
    note = f"{stats.extra_stats['newton_solver']}; {time.perf_counter() - began:.3g} s with CVXPY's own work"
    row = {"status": problem.status, "objective": float(problem.value), "iterations": stats.num_iters}
    return row | {"seconds": stats.solve_time, "note": note}


def stopping_delay(side: int, threads: int) -> Row:
    """Sets time limits all through the set-up and the first iterations, and reports the latest return."""
    problem, trials = problems.cube_qp(side), 10
    span = nappe.solve(**problem, threads=threads, max_iterations=2).seconds
    delays = []
    for limit in (span * (k + 0.5) / trials for k in range(trials)):
        result = nappe.solve(**problem, threads=threads, time_limit=limit)
        delays.append((result.seconds - limit, limit, result))
    delay, limit, result = max(delays, key=lambda entry: entry[0])
    return describe(result, delay) | {"note": f"the worst delay, after a limit of {limit:.3g} s of {span:.3g} s"}


def measure(case: str, size: int, solver: str, threads: int) -> Row:
    if case in GENERATORS:
        return (by_clarabel if solver == "clarabel" else by_nappe)(GENERATORS[case](size), threads)
    if case == "delay":
        return stopping_delay(size, threads)
    if solver == "cvxpy":
        return max_cut_from_cvxpy(size, threads)
    return max_cut_from_file(size, BANDWIDTH if case == "banded" else size, threads)


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    measured = measure(sys.argv[1], int(sys.argv[2]), sys.argv[3], int(sys.argv[4]))
    print(json.dumps(measured | {"gigabytes": peak_bytes() / 1e9}))
