"""The form Gx + s = h, s in a product of cones, for solvers that know no bounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..problem import Cones, Indices, Problem, PSDBlock, Vector, sparse

CONE_ORDER = ("soc", "psd", "exp", "pow")  # the order that SCS needs, and the others accept


@dataclass(frozen=True)
class Layout:
    """How a solver stores a cone."""

    exp_order: tuple[int, int, int] = (2, 1, 0)  # where it takes each of its entries from in (u, v, w)
    psd_position: Callable[[int, Indices, Indices], Indices] | None = None  # of (i, j), i ≥ j, given the order
    off_diagonal: float = float(np.sqrt(2))


@dataclass
class ConicForm:
    """The rows are the equalities, the inequalities, and then the cones in CONE_ORDER."""

    G: sp.csr_matrix
    h: Vector
    equalities: int
    inequalities: int
    groups: list[Cones]
    psd_orders: list[int]

    def cones(self, kind: str) -> list[Cones]:
        """The group of each cone of this kind, in the order of the rows."""
        return [group for group in self.groups if group.kind == kind for _ in range(group.count)]

    def split(self) -> tuple[sp.csc_matrix, Vector, sp.csc_matrix, Vector]:
        """G and h without the equalities, then A and b of Ax = b."""
        p = self.equalities
        return self.G[p:].tocsc(), self.h[p:], self.G[:p].tocsc(), self.h[:p]


def conic_form(problem: Problem, layout: Layout) -> ConicForm:
    rows = sp.vstack([problem.A, sp.eye(len(problem.c))], format="csr")
    lower = np.concatenate([problem.row_lower, problem.lower])
    upper = np.concatenate([problem.row_upper, problem.upper])
    equal = lower == upper
    has_lower, has_upper = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
    parts = [(rows[equal], upper[equal]), (rows[has_upper], upper[has_upper]), (-rows[has_lower], -lower[has_lower])]
    for kind in CONE_ORDER:
        if kind == "psd":
            parts += [psd_rows(block, layout) for block in problem.blocks]
        parts += [cone_rows(group, layout) for group in problem.cones if group.kind == kind]
    return ConicForm(
        G=sp.vstack([G for G, _ in parts], format="csr"),
        h=np.concatenate([h for _, h in parts]),
        equalities=int(equal.sum()),
        inequalities=int(has_lower.sum() + has_upper.sum()),
        groups=problem.cones,
        psd_orders=[block.order for block in problem.blocks],
    )


def cone_rows(group: Cones, layout: Layout) -> tuple[sp.csr_matrix, Vector]:
    if group.kind != "exp":
        return -group.M, group.b
    rows = np.arange(len(group.b)).reshape(-1, 3)[:, layout.exp_order].ravel()
    return -group.M[rows], group.b[rows]


def psd_rows(block: PSDBlock, layout: Layout) -> tuple[sp.csr_matrix, Vector]:
    if layout.psd_position is None:
        raise ValueError("this solver has no PSD cone")
    # Every layout ends with the last diagonal entry.
    corner = np.array([block.order - 1])
    length = int(layout.psd_position(block.order, corner, corner)[0]) + 1
    scale = np.where(block.i == block.j, 1.0, layout.off_diagonal)
    positions = layout.psd_position(block.order, block.i, block.j)
    scatter = sparse(positions, np.arange(len(scale)), scale, (length, len(scale)))
    return -(scatter @ block.M), scatter @ block.b
