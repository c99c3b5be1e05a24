"""The solvers for problems in matrices."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from ._arrays import Matrix, Vector, filled, matrix_arguments, stack_arguments, vector
from ._library import Values
from ._options import Options, Outcome, record


@dataclass(frozen=True)
class BoundedSDPResult(Outcome):
    """At an optimum C + sum(y[i] A[i]) = lower_dual - upper_dual. Without X, the duals prove infeasibility."""

    X: Vector | None
    y: Vector | None
    lower_dual: Vector | None
    upper_dual: Vector | None


@dataclass(frozen=True)
class NuclearResult(Outcome):
    """`dual` is a subgradient of the norm at `residual`. If the problem is unbounded there is only u, the ray."""

    u: Vector
    residual: Vector | None
    singular_values: Vector | None
    dual: Vector | None


def _dense(**matrices: Matrix) -> Values:
    return {key: v for name, m in matrices.items() for key, v in matrix_arguments(name, filled(m)).items()}


def bounded_sdp(C: Matrix, A: Iterable[Matrix], b: ArrayLike, upper: Matrix = None, **options: Any) -> BoundedSDPResult:
    """Minimises trace(C X) subject to trace(A[i] X) = b[i] and 0 <= X <= upper, in the semidefinite order.

    The matrices are symmetric. `upper` is positive definite, and the identity by default.
    """
    arguments = _dense(C=C, upper=upper) | stack_arguments("A", A) | {"b": vector("b", b)}
    return record(BoundedSDPResult, Options.of(options).call("bounded_sdp", arguments))


def nuclear(
    X: Iterable[Matrix], D: Matrix, *, P: Matrix = None, c: ArrayLike | None = None, **options: Any
) -> NuclearResult:
    """Minimises the sum of the singular values of sum(u[k] X[k]) - D, plus u'Pu/2 + c'u."""
    arguments = _dense(D=D, P=P) | stack_arguments("X", X) | {"c": vector("c", c)}
    return record(NuclearResult, Options.of(options).call("nuclear", arguments))
