"""The Conic Benchmark Format. x is the scalars, then each matrix variable's lower triangle by columns."""

import re
from collections import defaultdict

import numpy as np
import scipy.sparse as sp

from ..problem import Cones, Indices, Problem, PSDBlock, Vector, psd_block, sparse

# A keyword stands alone on its line; so do MIN and MAX, which are data.
KEYWORD = re.compile(r"\n(?!MIN|MAX)([A-Z][A-Z*]+)[ \t]*(?=\n)")
SECTIONS = {"VER", "OBJSENSE", "POWCONES", "VAR", "CON", "PSDVAR", "PSDCON", "OBJACOORD", "OBJBCOORD", "OBJFCOORD"}
SECTIONS |= {"ACOORD", "BCOORD", "FCOORD", "HCOORD", "DCOORD"}
LINEAR_SIDES = {"F": (-np.inf, np.inf), "L+": (0.0, np.inf), "L-": (-np.inf, 0.0), "L=": (0.0, 0.0)}

Domains = dict[tuple[str, int], list[int]]  # (cone name, size) → the first row of each such cone


class Sections:
    def __init__(self, text: str) -> None:
        _, *parts = KEYWORD.split("\n" + re.sub(r"#.*", "", text) + "\n")
        self.bodies = dict(zip(parts[::2], parts[1::2], strict=True))
        if unknown := self.bodies.keys() - SECTIONS:
            raise ValueError(f"section {min(unknown)} is not supported")
        if "VER" not in self.bodies:
            raise ValueError("section VER is missing")

    def words(self, name: str) -> list[str]:
        return self.bodies.get(name, "").split()

    def table(self, name: str, width: int) -> Vector:
        count, *numbers = self.words(name) or ["0"]
        if len(numbers) != int(count) * width:
            raise ValueError(f"{name} does not hold {count} entries")
        return np.array(numbers, float).reshape(-1, width)

    def domains(self, name: str) -> tuple[int, Domains]:
        words, row, domains = self.words(name)[2:], 0, defaultdict(list)
        for cone, size in zip(words[::2], map(int, words[1::2]), strict=True):
            domains[cone, size].append(row)
            row += size
        return row, domains

    def power_weights(self) -> dict[str, tuple[float, ...]]:
        numbers = [float(word) for word in self.words("POWCONES")[2:]]
        found: dict[str, tuple[float, ...]] = {}
        at = 0
        while at < len(numbers):
            weights = np.array(numbers[at + 1 : at + 1 + int(numbers[at])])
            found[f"@{len(found)}:POW"] = tuple((weights / weights.sum()).tolist())
            at += 1 + len(weights)
        return found


class MatrixVariables:
    """Where the entries of the matrix variables lie in x."""

    def __init__(self, orders: Indices, scalars: int) -> None:
        self.orders = orders
        self.starts = scalars + np.concatenate([[0], np.cumsum(orders * (orders + 1) // 2)])
        self.n = int(self.starts[-1])

    def inner_products(self, rows: Vector, entries: Vector, m: int) -> sp.csr_matrix:
        """The coefficients of ⟨F, X⟩ from entries (variable, i, j, value) of F; off-diagonal ones count twice."""
        k, i, j = entries[:, :3].T.astype(np.intp)
        i, j = np.maximum(i, j), np.minimum(i, j)
        columns = self.starts[k] + j * self.orders[k] - j * (j + 1) // 2 + i
        return sparse(rows, columns, np.where(i == j, 1, 2) * entries[:, 3], (m, self.n))

    def blocks(self) -> list[PSDBlock]:
        found = []
        for order, start in zip(self.orders, self.starts, strict=False):
            j, i = np.triu_indices(order)
            found.append(PSDBlock(int(order), i, j, sp.eye(len(i), self.n, start, format="csr"), np.zeros(len(i))))
        return found


def read_cbf(text: str) -> Problem:
    file = Sections(text)
    (scalars, variables), (m, constraints) = file.domains("VAR"), file.domains("CON")
    matrices = MatrixVariables(file.table("PSDVAR", 1).ravel().astype(np.intp), scalars)
    n, weights = matrices.n, file.power_weights()
    A, b = affine_rows(file, matrices, m)
    lower, upper = linear_sides(variables, n)
    row_lower, row_upper = linear_sides(constraints, m)
    linear = np.isfinite(row_lower) | np.isfinite(row_upper)
    sense = -1.0 if file.words("OBJSENSE") == ["MAX"] else 1.0
    return Problem(
        c=sense * cost(file, matrices),
        P=sp.csr_matrix((n, n)),
        A=A[linear],
        row_lower=(row_lower - b)[linear],
        row_upper=(row_upper - b)[linear],
        lower=lower,
        upper=upper,
        sense=sense,
        constant=sum(map(float, file.words("OBJBCOORD"))),
        cones=cones(variables, sp.eye(n, format="csr"), np.zeros(n), weights) + cones(constraints, A, b, weights),
        blocks=matrices.blocks() + matrix_inequalities(file, n),
    )


def cost(file: Sections, matrices: MatrixVariables) -> Vector:
    a, f = file.table("OBJACOORD", 2), file.table("OBJFCOORD", 4)
    row = sparse(np.zeros(len(a)), a[:, 0], a[:, 1], (1, matrices.n)) + matrices.inner_products(np.zeros(len(f)), f, 1)
    return row.toarray().ravel()


def affine_rows(file: Sections, matrices: MatrixVariables, m: int) -> tuple[sp.csr_matrix, Vector]:
    a, f, b = file.table("ACOORD", 3), file.table("FCOORD", 5), file.table("BCOORD", 2)
    A = sparse(a[:, 0], a[:, 1], a[:, 2], (m, matrices.n)) + matrices.inner_products(f[:, 0], f[:, 1:], m)
    return A, sparse(b[:, 0], np.zeros(len(b)), b[:, 1], (m, 1)).toarray().ravel()


def rows_of(starts: list[int], size: int) -> Indices:
    return np.add.outer(starts, np.arange(size)).ravel()


def linear_sides(domains: Domains, count: int) -> tuple[Vector, Vector]:
    lower, upper = np.full(count, -np.inf), np.full(count, np.inf)
    for (name, size), starts in domains.items():
        if name in LINEAR_SIDES:
            rows = rows_of(starts, size)
            lower[rows], upper[rows] = LINEAR_SIDES[name]
    return lower, upper


def cones(domains: Domains, A: sp.csr_matrix, b: Vector, weights: dict[str, tuple[float, ...]]) -> list[Cones]:
    groups = []
    for (name, size), starts in domains.items():
        if name in LINEAR_SIDES:
            continue
        rows = rows_of(starts, size)
        if name in weights:
            groups.append(Cones("pow", size, A[rows], b[rows], weights[name]))
        elif name in ("Q", "EXP"):
            groups.append(Cones("soc" if name == "Q" else "exp", size, A[rows], b[rows]))
        elif name == "QR":
            turn = sp.kron(sp.eye(len(starts)), unrotation(size), format="csr")
            groups.append(Cones("soc", size, turn @ A[rows], turn @ b[rows]))
        else:
            raise ValueError(f"cone {name} is not supported")
    return groups


def unrotation(size: int) -> sp.csr_matrix:
    """2uv ≥ ‖w‖² with u, v ≥ 0 is (u + v)/√2 ≥ ‖((u − v)/√2, w)‖."""
    return sp.block_diag([np.array([[1, 1], [1, -1]]) / np.sqrt(2), sp.eye(size - 2)], format="csr")


def matrix_inequalities(file: Sections, n: int) -> list[PSDBlock]:
    entries = np.vstack([file.table("HCOORD", 5), np.insert(file.table("DCOORD", 4), 1, n, axis=1)])
    orders = file.table("PSDCON", 1).ravel()
    return [psd_block(int(order), entries[entries[:, 0] == at, 1:], n) for at, order in enumerate(orders)]
