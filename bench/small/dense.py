"""Dense, strictly convex QPs with twice as many inequalities as variables."""

import multiprocessing
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

import nappe

# Each solver solves a problem this many times in a row, and all but the first are timed.
REPEATS = 6
WARM_UP_SECONDS = 0.3
# The contenders on a batch take so many turns, and each keeps its least wall time.
BATCH_REPEATS = 3


class QP(NamedTuple):
    """Minimises x'Px/2 + c'x subject to Gx <= h. Each array may have a leading axis, for a batch."""

    P: np.ndarray
    c: np.ndarray
    G: np.ndarray
    h: np.ndarray


# A call sets up a solver and returns x. What it needs in another layout is converted beforehand.
Call = Callable[[], np.ndarray | None]


def random_qps(n: int, count: int) -> QP:
    rng = np.random.default_rng(n)
    roots, G = rng.normal(size=(count, n, n)), rng.normal(size=(count, 2 * n, n))
    h = (G @ rng.normal(size=(count, n, 1)))[..., 0] + rng.uniform(size=(count, 2 * n))
    return QP(roots @ roots.transpose(0, 2, 1) + np.eye(n), rng.normal(size=(count, n)), G, h)


def by_nappe(qp: QP) -> Call:
    return lambda: nappe.solve(qp.c, qp.G, qp.h, P=qp.P, threads=1).x


def by_nappes_loop(qp: QP) -> Call:
    return lambda: nappe.solve(qp.c, qp.G, qp.h, P=qp.P, threads=1, method="interior-point").x


def by_piqp(qp: QP) -> Call:
    import piqp

    P, G = np.asfortranarray(qp.P), np.asfortranarray(qp.G)

    def call() -> np.ndarray:
        solver = piqp.DenseSolver()
        solver.setup(P, qp.c, G=G, h_u=qp.h)
        solver.solve()
        return np.array(solver.result.x)

    return call


def by_daqp(qp: QP) -> Call:
    import daqp

    return lambda: daqp.solve(qp.P, qp.c, qp.G, qp.h)[0]


def by_osqp(qp: QP) -> Call:
    import osqp

    P, G, lower = sp.csc_matrix(np.triu(qp.P)), sp.csc_matrix(qp.G), np.full(qp.h.size, -np.inf)

    def call() -> np.ndarray:
        solver = osqp.OSQP(algebra="builtin")
        solver.setup(P, qp.c, G, lower, qp.h, verbose=False)
        return solver.solve(raise_error=False).x

    return call


SOLVERS = {
    "Nappe": by_nappe,
    "Nappe, interior point": by_nappes_loop,
    "PIQP (dense)": by_piqp,
    "DAQP": by_daqp,
    "OSQP": by_osqp,
}


def timed(call: Call) -> tuple[float, Any]:
    x, began = call(), time.process_time()
    for _ in range(REPEATS - 1):
        call()
    return (time.process_time() - began) / (REPEATS - 1), x


def one_at_a_time(sizes: list[int], count: int) -> None:
    """The median CPU time of one QP, and the largest distance of x from DAQP's."""
    print("| variables | solver | µs | over PIQP's | error |\n|--:|---|--:|--:|--:|")
    # The first calls touch fresh memory.
    for by in SOLVERS.values():
        call, began = by(QP(*(part[0] for part in random_qps(50, 1)))), time.process_time()
        while time.process_time() - began < WARM_UP_SECONDS:
            call()
    for n in sizes:
        runs = [
            {name: timed(by(QP(*qp))) for name, by in SOLVERS.items()} for qp in zip(*random_qps(n, count), strict=True)
        ]
        times = {name: 1e6 * np.median([run[name][0] for run in runs]) for name in SOLVERS}
        errors = {name: max(np.abs(run[name][1] - run["DAQP"][1]).max() for run in runs) for name in SOLVERS}
        for name, taken in times.items():
            ratio = taken / times["PIQP (dense)"]
            print(f"| {n} | {name} | {taken:,.0f} | {ratio:.2f} | {errors[name]:.0e} |", flush=True)


def in_a_batch(n: int, count: int, threads: int) -> None:
    """One call of solve_batch beside loops in Python."""
    batch = random_qps(n, count)

    def loop(by: Callable[[QP], Call]) -> Call:
        calls = [by(QP(*qp)) for qp in zip(*batch, strict=True)]
        return lambda: np.array([call() for call in calls])

    def one_call(method: str | None) -> Call:
        return lambda: nappe.solve_batch(batch.c, batch.G, batch.h, P=batch.P, threads=threads, method=method).x

    contenders: dict[str, Call] = {
        "a loop over DAQP": loop(by_daqp),
        "a loop over PIQP": loop(by_piqp),
        "solve_batch": one_call(None),
        "solve_batch, interior point": one_call("interior-point"),
    }
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in contenders}
    answers: dict[str, Any] = {}
    for _ in range(BATCH_REPEATS):
        for name, call in contenders.items():
            wall, cpu = time.perf_counter(), time.process_time()
            answers[name] = call()
            times[name].append((time.perf_counter() - wall, time.process_time() - cpu))
    print(f"{count} QPs of {n} variables; solve_batch has {threads} threads\n")
    print("| solver | wall time, s | over PIQP's | CPU time, s | error |\n|---|--:|--:|--:|--:|")
    for name, record in times.items():
        (wall, cpu), error = min(record), np.abs(answers[name] - answers["a loop over DAQP"]).max()
        print(f"| {name} | {wall:.3f} | {wall / min(times['a loop over PIQP'])[0]:.2f} | {cpu:.3f} | {error:.0e} |")


def memory_of_a_batch(n: int, counts: list[int], threads: int) -> None:
    """How much a call of solve_batch adds to the peak memory of a new process, beside the sizes of its arrays."""
    print("| problems | input, MB | output, MB | growth of the peak, MB |\n|--:|--:|--:|--:|")
    for count in counts:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            sizes = pool.apply(_memory, (n, count, threads))
        print(f"| {count} |", " | ".join(f"{size / 1e6:.1f}" for size in sizes), "|", flush=True)


def _memory(n: int, count: int, threads: int) -> tuple[int, int, int]:
    import resource

    def peak() -> int:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)

    # Repeating a few problems makes the input with no temporary array that would raise the peak.
    few = random_qps(n, 100)
    batch = QP(*(part[np.arange(count) % len(part)] for part in few))
    by_nappe(QP(*(part[0] for part in few)))()
    before = peak()
    result = nappe.solve_batch(batch.c, batch.G, batch.h, P=batch.P, threads=threads)
    growth = peak() - before
    return sum(part.nbytes for part in batch), sum(part.nbytes for part in vars(result).values()), growth
