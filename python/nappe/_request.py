"""The arguments of a call to the general solver.

A small solve takes as long as a few hundred lines of Python, so the usual forms of data go straight to their slots.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator

from . import _library
from . import cones as _cones
from ._arrays import Matrix, matrix_arguments, vector
from ._library import DOUBLES, Handlers, Packed, Values, pack, pack_array, packed
from ._newton import Adapter, Newton
from ._options import Options
from .cones import Cone, Nonnegative

# The library reads these in place. A matrix by rows is its transpose by columns.
_IS_TRANSPOSED = {sp.csc_array: False, sp.csc_matrix: False, sp.csr_array: True, sp.csr_matrix: True}


@dataclass(frozen=True)
class Rounded:
    """Marks a P that is to be taken for semidefinite if it is so up to its printed digits."""

    matrix: Matrix


class Request:
    """Packed arguments, the arrays that they point to, and the handlers of the call's events."""

    __slots__ = ("slots", "kept", "handlers", "operators")

    def __init__(self, options: Options, first: Packed | None = None) -> None:
        """The first arguments are the options, unless others are given."""
        self.slots, memory = first or options.packed
        self.kept: list[Any] = [memory]
        self.handlers: Handlers = options.handlers()
        self.operators: dict[str, LinearOperator] = {}

    def add(self, arguments: Values) -> None:
        self.slots += pack(arguments, self.kept)

    def add_handlers(self, handlers: Handlers) -> None:
        self.handlers = {**self.handlers, **handlers}

    def add_vector(self, name: str, value: Any, label: str = "") -> int:
        """Adds a vector unless it is None, and returns its length. An error calls it by the label, if there is one."""
        if value is None:
            return 0
        if type(value) is not np.ndarray or value.dtype is not DOUBLES or value.ndim != 1:
            value = vector(label or name, value)
        self.slots += pack_array(name, value, self.kept)
        return len(value)

    def add_matrix(self, name: str, value: Any) -> None:
        kind, kept = type(value), self.kept
        if kind is np.ndarray and value.dtype is DOUBLES and value.ndim == 2:
            slots, memory = _shape(name, value.shape, False)
            self.slots += slots + pack_array(name + ".values", value, kept)
            kept.append(memory)
        elif kind in _IS_TRANSPOSED and _is_plain(value):
            slots, memory = _shape(name, value.shape, _IS_TRANSPOSED[kind])
            slots += pack_array(name + ".start", value.indptr, kept) + pack_array(name + ".index", value.indices, kept)
            self.slots += slots + pack_array(name + ".values", value.data, kept)
            kept.append(memory)
        elif kind is Rounded:
            self.add_matrix(name, value.matrix)
            self.add({f"{name}.rounded": True})
        elif isinstance(value, LinearOperator):
            self.operators[name] = value
            self.add({f"{name}.shape": value.shape, f"{name}.operator": True})
            self.add_products()
        else:
            self.add(matrix_arguments(name, value))

    def add_products(self) -> None:
        """Lets the library multiply by the operators."""
        multiply = functools.partial(functools.partial, _multiply, self.operators)
        self.add_handlers({"apply": multiply("matvec"), "adjoint": multiply("rmatvec")})

    def add_data(
        self,
        c: Any = None,
        G: Matrix = None,
        h: Any = None,
        A: Matrix = None,
        b: Any = None,
        P: Matrix = None,
        constant: float | None = None,
    ) -> tuple[int, int, int]:
        """Adds what is not None, and returns the lengths of c, b and h."""
        if P is not None:
            self.add_matrix("P", P)
        if G is not None:
            self.add_matrix("G", G)
        if A is not None:
            self.add_matrix("A", A)
        if constant is not None:
            self.add({"constant": float(constant)})
        return self.add_vector("c", c), self.add_vector("b", b), self.add_vector("h", h)

    def add_cones(self, cones: Sequence[Cone], rows: int) -> None:
        """Adds the cones, unless they are the default for so many rows."""
        for cone in cones:
            if type(cone) is not Nonnegative or type(cone.dim) is not int or not 0 <= cone.dim <= rows:
                break
            rows -= cone.dim
        else:
            if rows == 0 or not cones:
                return
        self.add(_cones._arguments(cones))

    def add_start(self, start: Any) -> None:
        if start is not None:
            self.add_vector("start.x", start.x, "the start's x")
            self.add_vector("start.y", start.y, "the start's y")
            self.add_vector("start.z", start.z, "the start's z")
            self.add_vector("start.s", start.s, "the start's s")

    def add_newton(self, newton: Newton, cones: Sequence[Cone], form: str) -> None:
        adapter = Adapter(newton, cones)
        self.add({"newton": form})
        self.add_handlers({"factor": adapter.factor, "solve": adapter.solve})

    def send(self, function: bytes) -> Values:
        return _library.call_packed(function, self.slots, self.handlers)


@functools.lru_cache(maxsize=256)
def _shape(name: str, shape: tuple[int, int], transposed: bool) -> Packed:
    return packed({f"{name}.shape": shape, f"{name}.python.by_rows": transposed or None})


def _is_plain(matrix: Any) -> bool:
    """Tells whether a compressed matrix holds doubles, in order and with no room to spare."""
    data = matrix.data
    fits = data.dtype is DOUBLES and len(matrix.shape) == 2 and len(data) == len(matrix.indices) == matrix.indptr[-1]
    return bool(fits and matrix.has_canonical_format)


def _multiply(operators: dict[str, LinearOperator], method: str, values: Values) -> None:
    name = values["matrix"]
    values["dst"][:] = vector(f"the product with {name}", getattr(operators[name], method)(values["src"]))
