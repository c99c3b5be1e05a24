"""CVXOPT's operator and kktsolver conventions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from .._arrays import Vector
from .._newton import Scaling, Solve
from ._storage import Layout, flat, outward


def _product(name: str, function: Callable[..., Any], x: Vector, length: int, **trans: str) -> Vector:
    y = outward(np.zeros(length))
    function(outward(x.ravel().copy()), y, alpha=1.0, beta=0.0, **trans)
    return flat(name, y, length)


def quadratic(name: str, function: Callable[..., Any], n: int) -> LinearOperator:
    def apply(x: Vector) -> Vector:
        return _product(name, function, x, n)

    return LinearOperator((n, n), apply, apply, dtype=float)


def constraint(name: str, function: Callable[..., Any], n: int, rows: Layout) -> LinearOperator:
    return LinearOperator(
        (rows.packed_size, n),
        lambda x: rows.pack(_product(name, function, x, rows.size, trans="N")),
        lambda z: _product(name, function, rows.unpack(z.ravel()), n, trans="T"),
        dtype=float,
    )


class KKTSolver:
    """Calls kktsolver(W), and the function it returns, as CVXOPT does."""

    def __init__(self, kktsolver: Callable[..., Any], layout: Layout, rank_condition: str) -> None:
        self.kktsolver, self.layout, self.rank_condition = kktsolver, layout, rank_condition
        self.factored = False

    def _arguments(self, W: dict[str, Any], d: Vector) -> tuple[Any, ...]:
        return (W | {"d": outward(d), "di": outward(1 / d)},)

    def __call__(self, scaling: Scaling) -> Solve:
        W = {
            "beta": scaling.beta,
            "v": [outward(v) for v in scaling.v],
            "r": [outward(r) for r in scaling.r],
            "rti": [outward(inverse.T) for inverse in scaling.r_inverse],
        }
        function = self._guarded(self.kktsolver, *self._arguments(W, scaling.d))
        self.factored = True

        def solve(x: Vector, y: Vector, z: Vector) -> None:
            ux, uy, uz = outward(x), outward(y), outward(self.layout.unpack(z))
            self._guarded(function, ux, uy, uz)
            x[:], y[:], z[:] = flat("x", ux), flat("y", uy), self.layout.pack(flat("z", uz))

        return solve

    def _guarded(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except ArithmeticError as error:
            if not self.factored:
                raise ValueError(self.rank_condition) from error
            raise np.linalg.LinAlgError from error


class SmoothKKTSolver(KKTSolver):
    """Calls kktsolver(x, z, W) at the x and z of the latest Hessian. The m smooth inequalities are the first rows."""

    def __init__(
        self, kktsolver: Callable[..., Any], layout: Layout, m: int, latest: Callable[[], tuple[Vector, Vector]]
    ) -> None:
        rows = Layout({"l": m + layout.linear, "q": layout.dims, "s": layout.orders})
        super().__init__(kktsolver, rows, "Rank(A) < p or Rank([H(x); A; Df(x); G]) < n")
        self.m, self.latest = m, latest
        self.kept: tuple[tuple[Vector, Vector], Solve] | None = None

    def _arguments(self, W: dict[str, Any], d: Vector) -> tuple[Any, ...]:
        x, z = self.latest()
        smooth = {"dnl": outward(d[: self.m]), "dnli": outward(1 / d[: self.m])}
        return outward(x.copy()), outward(z.copy()), *super()._arguments(W | smooth, d[self.m :])

    def __call__(self, scaling: Scaling) -> Solve:
        # Without inequalities there is no W, so one factorisation serves a whole subproblem.
        if self.layout.size or self.kept is None or self.kept[0] is not self.latest():
            self.kept = self.latest(), super().__call__(scaling)
        return self.kept[1]
