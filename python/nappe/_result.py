"""The points that the general solver takes and returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Vector
from ._library import Values
from ._options import Outcome, record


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


def result_of(values: Values) -> Result:
    basis = [values[f"basis.{part}"] for part in ("rows", "equalities", "free") if "basis.rows" in values]
    return record(Result, values, basis=Basis(*basis) if basis else None)
