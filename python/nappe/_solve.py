"""The general solver."""

import functools
import weakref
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from . import _direct, _library
from . import cones as _cones
from ._arrays import Matrix
from ._newton import Newton
from ._options import Options
from ._request import Request
from ._result import Point, Result, result_of
from .cones import Cone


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
    if newton is None and "callback" not in options:
        try:
            first = _direct_options(**options)
        except TypeError:
            first = None  # An option is unknown, or cannot be hashed.
        result: Result | None = _direct.call(b"solve", first, cones, None, c, G, h, A, b, P, constant, start)
        if result is not None:
            return result
    settings, cones = Options.of(options), list(cones)
    request = Request(settings)
    request.add_data(P=P, c=c, constant=constant, G=G, h=h, A=A, b=b)
    request.add_start(start)
    if newton is not None:
        request.add_newton(newton, cones, "scaled")
    return result_of(request.send("solve", **_cones._arguments(cones), **settings.arguments()))


@functools.lru_cache(maxsize=32, typed=True)
def _direct_options(**options: Any) -> _library.Packed | None:
    return Options.of(options).for_direct_call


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
        request.add_data(P=P, c=c, constant=constant, G=G, h=h, A=A, b=b)
        created = request.send("solver.new", **_cones._arguments(cones), **self._options.arguments())
        self._handle = int(created["solver"][0])
        weakref.finalize(self, _free, self._handle)
        self._sizes = tuple(len(request.arguments.get(name, ())) for name in "cbh")
        # The log and the callback need a Request, and so does a basis.
        self._packed = self._options.for_direct_call and _library.packed({"solver": self._handle})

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
        if _direct.call(b"solver.update", self._packed, (), None, c, G, h, A, b, P, constant, None) is not None:
            return
        request = Request(self._options)
        request.add_data(P=P, c=c, constant=constant, G=G, h=h, A=A, b=b)
        request.send("solver.update", solver=self._handle)

    def solve(self, start: Point | Result | None = None) -> Result:
        """Solves the current problem. The last result is a good start after a small change."""
        no_data = (None,) * 7
        result: Result | None = _direct.call(b"solver.solve", self._packed, (), self._sizes, *no_data, start)
        if result is not None:
            return result
        request = Request(self._options)
        request.add_start(start)
        return result_of(request.send("solver.solve", solver=self._handle))

    def __reduce__(self) -> str:
        raise TypeError("a nappe.Solver cannot be copied or pickled: its memory is in the library")


def _free(handle: Any) -> None:
    if _library.usable():
        _library.call("solver.free", {"solver": handle})
