"""Vertices of LPs: their time beside HiGHS's, and what its simplex method makes of their bases."""

import math
import multiprocessing
import signal
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp

import nappe

from ..race.readers import read
from ..race.report import shifted_geometric_mean
from ..race.solvers.bounded import highs_model
from ..race.solvers.library import confine

# A run of under this many seconds is repeated, and its least time kept.
SHORT_RUN, REPEATS = 0.2, 3
# HiGHS always gets this many seconds, so that the objectives of quick problems can be compared.
LEAST_LIMIT = 1.0


@dataclass
class Run:
    seconds: float
    objective: float = math.nan
    pivots: int | None = None


def least_time(solve: Callable[[], Any], clock: Callable[[], float] = time.process_time) -> tuple[float, Any]:
    """Returns the processor time of a call, and its result."""
    least = math.inf
    for _ in range(REPEATS):
        began = clock()
        result = solve()
        if (least := min(least, clock() - began)) > SHORT_RUN:
            break
    return least, result


def run_highs(model: Any, limit: float, options: dict[str, Any], basis: Any = None) -> Run:
    """Runs HiGHS in a child, which a timer of processor time ends. Without an optimum, the time is the limit."""
    context = multiprocessing.get_context("fork")
    out = context.SimpleQueue()

    def child() -> None:
        confine()
        fresh = [highspy.Highs() for _ in range(REPEATS)]
        for highs in fresh:
            for name, value in ({"output_flag": False, "threads": 1} | options).items():
                highs.setOptionValue(name, value)

        def solve() -> Any:
            highs = fresh.pop()
            signal.setitimer(signal.ITIMER_PROF, limit)
            highs.passModel(model)
            if basis is not None and highs.setBasis(basis) != highspy.HighsStatus.kOk:
                raise ValueError("HiGHS refuses the basis")
            highs.run()
            return highs

        # While the timer runs, the process's clock advances only in ticks.
        seconds, highs = least_time(solve, time.thread_time)
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            info = highs.getInfo()
            out.put(Run(seconds, info.objective_function_value, info.simplex_iteration_count))

    process = context.Process(target=child)
    process.start()
    process.join()
    return Run(limit) if out.empty() else out.get()


def from_our_basis(problem: nappe.Problem, ours: Any, limit: float) -> Run:
    """Starts HiGHS's simplex method at a basis. Its model has free variables, and a row for each of A and of G."""
    model, status = highspy.HighsModel(), highspy.HighsBasisStatus
    lp, matrix = model.lp_, sp.vstack([problem.A, problem.G], format="csc")
    lp.num_row_, lp.num_col_ = rows, columns = matrix.shape
    lp.col_cost_, lp.offset_ = problem.c, problem.constant
    lp.col_lower_, lp.col_upper_ = np.full(columns, -np.inf), np.full(columns, np.inf)
    lp.row_lower_, lp.row_upper_ = np.r_[problem.b, np.full(len(problem.h), -np.inf)], np.r_[problem.b, problem.h]
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    held, free = {*ours.equalities.tolist(), *(len(problem.b) + ours.rows).tolist()}, set(ours.free.tolist())
    basis = highspy.HighsBasis()
    basis.row_status = [status.kUpper if i in held else status.kBasic for i in range(rows)]
    basis.col_status = [status.kZero if j in free else status.kBasic for j in range(columns)]
    return run_highs(model, limit, {"solver": "simplex"}, basis)


def difference(ours: float, theirs: float) -> float:
    return abs(ours - theirs) / (1 + abs(theirs))


def compare(path: Path, time_limit: float, lead: float) -> tuple[float, float, float, float] | None:
    """Prints a row. Returns both times, the pivots and the objectives' difference, or None without a vertex."""
    problem = nappe.read(path)
    seconds, result = least_time(lambda: problem.solve(threads=1, time_limit=time_limit, vertex=True))
    if result.basis is None:
        print(f"| {path.name} | {result.status}: {result.reason} |", flush=True)
        return None
    model, limit = highs_model(read(path)), min(time_limit, max(lead * seconds, LEAST_LIMIT))
    model.lp_.offset_ = problem.constant
    simplex = run_highs(model, limit, {"solver": "simplex", "simplex_strategy": 1})
    interior = run_highs(model, simplex.seconds, {"solver": "ipx", "run_crossover": "on"})
    warm = from_our_basis(problem, result.basis, time_limit)
    ours = -result.objective if problem.maximize else result.objective
    differences = [difference(ours, run.objective) for run in (simplex, interior, warm)]
    times = [("over " if math.isnan(run.objective) else "") + f"{run.seconds:.3f}" for run in (simplex, interior)]
    cells = [f"{seconds:.3f}", *times, f"{differences[0]:.0e}", str(warm.pivots), f"{differences[2]:.0e}"]
    print(f"| {path.name} | {' | '.join(cells)} |", flush=True)
    pivots = math.inf if warm.pivots is None else warm.pivots
    return seconds, min(simplex.seconds, interior.seconds), pivots, float(np.nanmax([0, *differences]))


def main(paths: list[Path], time_limit: float, lead: float) -> None:
    print("| problem | Nappe, s | dual simplex | IPX and crossover | off simplex | pivots from our basis | off those |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    rows = [row for path in paths if (row := compare(path, time_limit, lead))]
    print(f"\n{len(rows)} of {len(paths)} end at a vertex.")
    if not rows:
        return
    ours, theirs, pivots, differences = zip(*rows, strict=True)
    shifted = shifted_geometric_mean(ours) / shifted_geometric_mean(theirs)
    plain = statistics.geometric_mean(ours) / statistics.geometric_mean(theirs)
    print(f"HiGHS takes at most {max(pivots)} pivots, and its objectives differ by at most {max(differences):.0e}.")
    print(f"Time over the faster of its methods: {shifted:.2f} (shifted geometric means), {plain:.2f} (unshifted).")
