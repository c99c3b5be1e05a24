"""The linear constraints that all of CVXOPT's solvers take."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._arrays import Vector
from . import _callbacks
from ._storage import Layout, flat, inward

_BUILT_IN = (None, "ldl", "ldl2", "chol", "chol2", "qr")


def norm(*parts: Vector) -> float:
    return math.sqrt(sum(map(np.dot, parts, parts)))


def sized_matrix(name: str, value: Any, rows: int, columns: int) -> Any:
    matrix = np.zeros((0, columns)) if value is None else inward(name, value)
    if matrix.shape != (rows, columns):
        raise TypeError(f"'{name}' must be a 'd' matrix of size ({rows}, {columns}), not {matrix.shape}")
    return matrix


def is_custom(kktsolver: Any, *operands: Any) -> bool:
    """Tells whether kktsolver is a function, as it must be if one of the operands is."""
    if callable(kktsolver):
        return True
    if kktsolver not in _BUILT_IN:
        raise ValueError(f"{kktsolver!r} is not a valid value for kktsolver")
    if any(map(callable, operands)):
        raise ValueError("use of function valued P, G, A, Df or H requires a user-provided kktsolver")
    return False


class Constraints:
    """Gx + s = h and Ax = b, in Nappe's storage. G and A are arrays, sparse matrices or LinearOperators."""

    def __init__(self, n: int, G: Any, h: Any, dims: dict[str, Any] | None, A: Any, b: Any) -> None:
        self.n = n
        stored_h, self.b = (np.zeros(0) if v is None else flat(name, v) for name, v in (("h", h), ("b", b)))
        self.layout = Layout(dims or {"l": stored_h.size})
        self.h = self.layout.pack(flat("h", stored_h, self.layout.size))
        self.G = self._operand("G", G, self.layout)
        self.A = self._operand("A", A, Layout({"l": self.b.size}))
        # A row whose h is +Inf constrains nothing, and counts in no measure.
        self.finite = np.isfinite(self.h)

    def _operand(self, name: str, value: Any, rows: Layout) -> Any:
        if callable(value):
            return _callbacks.constraint(name, value, self.n, rows)
        matrix = rows.pack_rows(sized_matrix(name, value, rows.size, self.n))
        return sp.csc_array(matrix) if sp.issparse(matrix) else np.ascontiguousarray(matrix)

    def data(self) -> dict[str, Any]:
        return {"G": self.G, "h": self.h, "A": self.A, "b": self.b}

    def adjoint(self, y: Vector, z: Vector) -> Vector:
        """Returns A'y + G'z."""
        return self.G.T @ z + self.A.T @ y

    def residuals(self, x: Vector, s: Vector | float, sides: float = 1.0) -> tuple[Vector, Vector]:
        """Returns Ax - b, and the finite rows of Gx + s - h. On a ray the sides count for 0."""
        return self.A @ x - sides * self.b, (self.G @ x + s)[self.finite] - sides * self.h[self.finite]

    def relative(self, equalities: Vector, rows: Vector) -> float:
        return max(norm(equalities) / max(1, norm(self.b)), norm(rows) / max(1, norm(self.h[self.finite])))

    def dot(self, s: Vector, z: Vector) -> float:
        return float(s[self.finite] @ z[self.finite])
