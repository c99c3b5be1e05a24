"""A problem in its natural form: rows and bounds with two sides, and cones."""

from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass
class Cones:
    """Cones of one kind and size: each run of `size` entries of Mx + b lies in one.

    The kind is "soc", "exp" (u ≥ v·exp(w/v)) or "pow" (∏ uᵢ^weightᵢ ≥ ‖the rest‖).
    """

    kind: str
    size: int
    M: sp.csr_matrix
    b: Vector
    weights: tuple[float, ...] = ()

    @property
    def count(self) -> int:
        return len(self.b) // self.size


@dataclass
class PSDBlock:
    """The symmetric matrix with (Mx + b)ₖ at (iₖ, jₖ), iₖ ≥ jₖ, and zeros elsewhere is PSD."""

    order: int
    i: Indices
    j: Indices
    M: sp.csr_matrix
    b: Vector


@dataclass
class Problem:
    """Minimise x'Px/2 + c'x. The file's objective is sense·(that) + constant."""

    c: Vector
    P: sp.csr_matrix
    A: sp.csr_matrix
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    sense: float = 1.0
    constant: float = 0.0
    cones: list[Cones] = field(default_factory=list)
    blocks: list[PSDBlock] = field(default_factory=list)

    def objective(self, x: Vector) -> float:
        return float(self.sense * (x @ (self.P @ x) / 2 + self.c @ x) + self.constant)

    def features(self) -> set[str]:
        """What a solver needs beyond linear programming."""
        found = {"pow-nd" if group.kind == "pow" and not is_3d_power(group) else group.kind for group in self.cones}
        return found | ({"quadratic"} if self.P.nnz else set()) | ({"psd"} if self.blocks else set())


def is_3d_power(group: Cones) -> bool:
    return group.size == 3 and len(group.weights) == 2


def sparse(rows: ArrayLike, columns: ArrayLike, values: ArrayLike, shape: tuple[int, int]) -> sp.csr_matrix:
    """The matrix with these entries; repeated ones are summed."""
    places = np.asarray(rows, np.intp), np.asarray(columns, np.intp)
    matrix = sp.csr_matrix((np.asarray(values, float), places), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def psd_block(order: int, entries: Vector, n: int) -> PSDBlock:
    """Make a block from rows (variable, i, j, value), in which variable n stands for the constant."""
    variable, i, j = entries[:, :3].T.astype(np.intp)
    if len(entries) and (np.minimum(i, j).min() < 0 or np.maximum(i, j).max() >= order):
        raise ValueError(f"an entry lies outside its block of order {order}")
    places, row = np.unique(np.maximum(i, j) * order + np.minimum(i, j), return_inverse=True)
    affine = sparse(row, variable, entries[:, 3], (len(places), n + 1))
    return PSDBlock(order, places // order, places % order, affine[:, :n], affine[:, n].toarray().ravel())
