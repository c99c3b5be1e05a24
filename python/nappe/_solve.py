"""The general solver."""

import functools
import struct
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _library
from ._arrays import Matrix, Vector
from ._newton import Newton
from ._options import Options, Outcome
from ._request import Request
from .cones import Cone


@dataclass(frozen=True)
class Point:
    """A starting point. Any part may be missing."""

    x: ArrayLike | None = None
    y: ArrayLike | None = None
    z: ArrayLike | None = None
    s: ArrayLike | None = None


@dataclass(frozen=True)
class Basis:
    """The rows of G and of A that determine an exact optimum, and the variables held at zero for want of a vertex."""

    rows: NDArray[np.int64]
    equalities: NDArray[np.int64]
    free: NDArray[np.int64]


@dataclass(frozen=True)
class Result(Outcome):
    """A solution, with P x + A'y + G'z + c = 0; a certificate, whose other half is None; or the best iterate."""

    newton_solver: str
    x: Vector | None
    y: Vector | None
    z: Vector | None
    s: Vector | None
    # Why the solve stopped short, or nothing if it did not.
    reason: str = ""
    # None unless vertex=True was given and that step succeeded.
    basis: Basis | None = None


def solve(
    c: ArrayLike,
    G: Matrix = None,
    h: ArrayLike | None = None,
    cones: Sequence[Cone] = (),
    A: Matrix = None,
    b: ArrayLike | None = None,
    *,
    P: Matrix = None,
    constant: float = 0.0,
    start: Point | Result | None = None,
    newton: Newton | None = None,
    **options: Any,
) -> Result:
    """Minimises x'Px/2 + c'x + constant subject to Gx + s = h, Ax = b and s in the cones.

    P, G and A are arrays, scipy.sparse matrices or LinearOperators. With no cones, Gx <= h.

    `newton(scaling)` replaces the built-in Newton solvers. It returns a function that overwrites x, y and z with the
    solution of [P A' F'; A 0 0; F 0 -I] u = (x, y, z), where F = W^-T G. Either may raise numpy.linalg.LinAlgError to
    end the solve with its best iterate.

    The options are tol, max_iterations, time_limit (seconds), threads, verbose, callback (given a Progress; returns
    False to stop), method ("interior-point", "splitting", or the Newton solver "sparse-ldl", "dense-cholesky" or
    "schur"), presolve, structure, and vertex (an exact answer to an LP or QP, with its basis).
    """
    request = Request(Options.of(options))
    sizes = request.add_data(c, G, h, A, b, P, None if type(constant) is float and constant == 0 else constant)
    cones = list(cones)
    if cones:
        request.add_cones(cones, sizes[2])
    if start is not None:
        request.add_start(start)
    if newton is not None:
        request.add_newton(newton, cones, "scaled")
    return result_of(request, b"solve", sizes)


# What the library writes before x, y, z and s: the iterations, the measures, and a line each for the status and the
# Newton solver.
_HEAD = struct.Struct("@7d96s")
_HEAD_ENTRIES = _HEAD.size // 8


def result_of(request: Request, function: bytes, sizes: tuple[int, int, int]) -> Result:
    """Sends a request for a solve of a problem whose c, b and h have these lengths."""
    n, p, m = sizes
    y_at = _HEAD_ENTRIES + n
    z_at = y_at + p
    numbers = np.empty(z_at + 2 * m)
    request.slots += _library.pack_array("python.result", numbers, request.kept)
    rest = request.send(function)
    iterations, objective, dual_objective, primal, dual, gap, seconds, texts = _HEAD.unpack_from(numbers)
    status, newton_solver, has_primal, has_dual = _outcome(texts)
    fields = {
        "iterations": int(iterations),
        "objective": objective,
        "dual_objective": dual_objective,
        "primal_residual": primal,
        "dual_residual": dual,
        "gap": gap,
        "seconds": seconds,
        "status": status,
        "newton_solver": newton_solver,
        "x": numbers[_HEAD_ENTRIES:y_at] if has_primal else None,
        "y": numbers[y_at:z_at] if has_dual else None,
        "z": numbers[z_at : z_at + m] if has_dual else None,
        "s": numbers[z_at + m :] if has_primal else None,
        "reason": rest.get("reason", ""),
        "basis": Basis(rest["basis.rows"], rest["basis.equalities"], rest["basis.free"])
        if "basis.rows" in rest
        else None,
    }
    # The constructor of a frozen class is slow.
    result = object.__new__(Result)
    object.__setattr__(result, "__dict__", fields)
    return result


@functools.cache
def _outcome(texts: bytes) -> tuple[str, str, bool, bool]:
    """Returns the status and the Newton solver, and whether the point has its primal and its dual half."""
    status, newton_solver = texts.rstrip(b"\0").decode().split("\n")
    return status, newton_solver, not status.endswith("primal_infeasible"), not status.endswith("dual_infeasible")


class Solver:
    """Solves a series of problems of one shape, keeping its ordering and memory. It takes what `solve` does."""

    def __init__(
        self,
        c: ArrayLike,
        G: Matrix = None,
        h: ArrayLike | None = None,
        cones: Sequence[Cone] = (),
        A: Matrix = None,
        b: ArrayLike | None = None,
        *,
        P: Matrix = None,
        constant: float = 0.0,
        **options: Any,
    ) -> None:
        self._options = Options.of(options)
        request = Request(self._options)
        self._sizes = request.add_data(c, G, h, A, b, P, constant)
        request.add_cones(list(cones), self._sizes[2])
        handle = request.send(b"solver.new")["solver"]
        weakref.finalize(self, _free, handle)
        self._packed = _library.packed({"solver": handle})

    def update(
        self,
        *,
        P: Matrix = None,
        c: ArrayLike | None = None,
        constant: float | None = None,
        G: Matrix = None,
        h: ArrayLike | None = None,
        A: Matrix = None,
        b: ArrayLike | None = None,
    ) -> None:
        """Copies in new values of the same sizes. What is None stays as it was."""
        request = Request(self._options, self._packed)
        request.add_data(c, G, h, A, b, P, constant)
        request.send(b"solver.update")

    def solve(self, start: Point | Result | None = None) -> Result:
        """Solves the current problem. The last result is a good start after a small change."""
        request = Request(self._options, self._packed)
        request.add_start(start)
        return result_of(request, b"solver.solve", self._sizes)

    def __reduce__(self) -> str:
        raise TypeError("a nappe.Solver cannot be copied or pickled: its memory is in the library")


def _free(handle: Any) -> None:
    if _library.usable():
        _library.call("solver.free", {"solver": handle})
