"""Times OpenBLAS through scipy, for the Go program in this folder.

It first prints which OpenBLAS it has. Then, for each input line "routine order threads seconds",
it repeats the routine for that long and prints the least time of a call.
"""

import sys
import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack
from threadpoolctl import ThreadpoolController

Call = Callable[[], Any]


@lru_cache(maxsize=1)
def case(routine: str, n: int) -> tuple[Call, Call]:
    """Return a function that restores the operands, and one that runs the routine in place."""
    rng = np.random.default_rng(1)
    a, b = (np.asfortranarray(rng.uniform(-1, 1, (n, n))) for _ in range(2))
    c = np.zeros((n, n), order="F")
    if routine == "product":
        return lambda: None, lambda: blas.dgemm(1.0, a, b, 0.0, c, 0, 0, 1)
    # Our row-major upper triangle is the column-major lower one, so both sides see the same layout.
    if routine == "rank-k":
        return lambda: None, lambda: blas.dsyrk(1.0, a, 0.0, c, 0, 1, 1)
    if routine != "svd":
        a = np.asfortranarray(np.tril(a) + np.tril(a, -1).T)
    if routine == "cholesky":
        np.fill_diagonal(a, n)
    calls: dict[str, Call] = {
        "cholesky": lambda: lapack.dpotrf(c, 1, 0, 1),
        "eigen": lambda: lapack.dsyevd(c, lower=1, overwrite_a=1),
        "svd": lambda: lapack.dgesdd(c, overwrite_a=1),
    }
    return lambda: np.copyto(c, a), calls[routine]


def least_time(restore: Call, run: Call, seconds: float) -> float:
    """Return the least time of the calls that start within the given seconds."""
    least, end = float("inf"), time.perf_counter() + seconds
    while least == float("inf") or time.perf_counter() < end:
        restore()
        start = time.perf_counter()
        run()
        least = min(least, time.perf_counter() - start)
    return least


def main() -> None:
    """Answer requests until the input ends."""
    pools = ThreadpoolController().select(internal_api="openblas")
    names = {f"OpenBLAS {pool['version']} ({pool['architecture']} kernel)" for pool in pools.info()}
    if not names:
        sys.exit("this scipy does not use OpenBLAS")
    print(", ".join(sorted(names)), flush=True)
    for line in sys.stdin:
        routine, order, threads, seconds = line.split()
        with pools.limit(limits=int(threads)):
            print(least_time(*case(routine, int(order)), float(seconds)), flush=True)


if __name__ == "__main__":
    main()
