"""CVXOPT's matrices and its storage of cone vectors, to and from Nappe's."""

import functools
import itertools
from typing import Any

import numpy as np
import scipy.sparse as sp

from .. import cones
from .._arrays import Vector, real

try:
    import cvxopt
except ImportError:
    cvxopt = None


def outward(array: Any) -> Any:
    """Returns a cvxopt matrix where that package is installed, a vector as a column."""
    if array is None or cvxopt is None:
        return array
    shape = array.shape if array.ndim == 2 else (array.size, 1)
    return cvxopt.matrix(np.asfortranarray(array), shape, "d") if array.size else cvxopt.matrix(0.0, shape)


def inward(name: str, value: Any) -> Any:
    """Returns a numpy array or a scipy.sparse matrix."""
    if cvxopt is not None and isinstance(value, cvxopt.spmatrix):
        start, index, entries = (np.array(part).ravel() for part in value.CCS)
        return sp.csc_array((real(name, entries), index.astype(np.int64), start), shape=value.size)
    if cvxopt is not None and isinstance(value, cvxopt.matrix):
        return real(name, np.array(value)).reshape(value.size)
    return value if sp.issparse(value) else real(name, value)


def flat(name: str, value: Any, length: int | None = None) -> Vector:
    """Returns the entries by columns, as CVXOPT numbers them."""
    if cvxopt is not None and type(value) is cvxopt.matrix and value.typecode == "d":
        # Callbacks come this way many times an iteration.
        entries = np.array(value).ravel(order="F")
    else:
        array = inward(name, value)
        entries = (array.toarray() if sp.issparse(array) else array).ravel(order="F")
    if length is not None and entries.size != length:
        raise TypeError(f"'{name}' must be a 'd' matrix of size ({length},1), but has {entries.size} entries")
    return entries


@functools.lru_cache(maxsize=16)
def _triangle(order: int) -> tuple[Any, ...]:
    return np.triu_indices(order)


class Layout:
    """The cones of `dims`. CVXOPT stores a block of order k as k*k entries by columns, and reads the lower triangle."""

    def __init__(self, dims: dict[str, Any]) -> None:
        if unknown := dims.keys() - {"l", "q", "s"}:
            raise TypeError(f"dims has the key {unknown.pop()!r}, but the cones are 'l', 'q' and 's'")
        self.linear, self.dims, self.orders = dims.get("l", 0), list(dims.get("q", ())), list(dims.get("s", ()))
        for key, sizes, least in (("l", [self.linear], 0), ("q", self.dims, 1), ("s", self.orders, 0)):
            if not all(isinstance(size, int | np.integer) and size >= least for size in sizes):
                raise TypeError(f"dims['{key}'] must hold integers of at least {least}")
        self.cones: list[cones.Cone] = [
            cones.Nonnegative(self.linear),
            *map(cones.SecondOrder, self.dims),
            *map(cones.PSD, self.orders),
        ]
        self.size = self.linear + sum(self.dims)
        self.packed_size = self.size + sum(order * (order + 1) // 2 for order in self.orders)
        if self.orders:
            self._add_matrices()

    def _add_matrices(self) -> None:
        lower, upper = [np.arange(self.size)], [np.arange(self.size)]
        for order in self.orders:
            column, row = _triangle(order)
            lower.append(self.size + column * order + row)
            upper.append(self.size + row * order + column)
            self.size += order * order
        # For each of Nappe's rows: CVXOPT's row, its mirror image, and the factor between them.
        self.lower, self.upper = np.concatenate(lower), np.concatenate(upper)
        self.factor = np.where(self.lower == self.upper, 1.0, np.sqrt(2.0))

    def pack(self, stored: Vector) -> Vector:
        return self.factor * stored[self.lower] if self.orders else stored

    def unpack(self, packed: Vector) -> Vector:
        if not self.orders:
            return packed
        stored = np.empty(self.size)
        stored[self.lower] = stored[self.upper] = packed / self.factor
        return stored

    def pack_rows(self, G: Any) -> Any:
        if not self.orders:
            return G
        if sp.issparse(G):
            return sp.diags(self.factor) @ sp.csr_array(G)[self.lower]
        return self.factor[:, None] * G[self.lower]

    def split(self, stored: Vector) -> tuple[Vector, list[Vector], list[Vector]]:
        """Returns the orthant's part, the second-order cones' and the matrices."""
        ends = itertools.accumulate([0, self.linear, *self.dims, *(k * k for k in self.orders)])
        parts = [stored[start:end] for start, end in itertools.pairwise(ends)]
        squares = [part.reshape(k, k) for part, k in zip(parts[1 + len(self.dims) :], self.orders, strict=False)]
        return parts[0], parts[1 : 1 + len(self.dims)], squares

    def identity(self) -> Vector:
        """Returns e, packed."""
        heads = [np.eye(1, dim).ravel() for dim in self.dims]
        return self.pack(np.concatenate([np.ones(self.linear), *heads, *(np.eye(k).ravel() for k in self.orders)]))

    def slack(self, packed: Vector) -> float:
        """Returns the largest t that keeps packed - t*e in the cones, for CVXOPT's result."""
        linear, vectors, squares = self.split(self.unpack(packed))
        margins = [linear.min()] if linear.size else []
        margins += [v[0] - np.linalg.norm(v[1:]) for v in vectors]
        return float(min([*margins, *(np.linalg.eigvalsh(m)[0] for m in squares if m.size)], default=0.0))
