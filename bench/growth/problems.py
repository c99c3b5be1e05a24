"""Generated problems, as the keywords of `nappe.solve`."""

from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from nappe import cones

Problem = dict[str, Any]


def _box(lower: np.ndarray, upper: np.ndarray) -> Problem:
    identity = sp.eye_array(lower.size, format="csc")
    return {"G": sp.vstack([identity, -identity], format="csc"), "h": np.concatenate([upper, -lower])}


def boundary_control(side: int) -> Problem:
    """Steers a bounded state with -Laplacian = 20 on a five-point grid towards a target, by its boundary values."""
    step, control_weight = 1 / (side - 1), 0.01
    second = sp.diags_array([-1.0, 2.0, -1.0], offsets=[0, 1, 2], shape=(side - 2, side))
    inner = sp.eye_array(side - 2, side, k=1)
    laplacian = sp.csc_array(sp.kron(second, inner) + sp.kron(inner, second))
    inside = np.pad(np.ones((side - 2, side - 2), dtype=bool), 1).ravel()
    bump = np.linspace(0, 1, side) * np.linspace(-1, 0, side)
    target = np.where(inside, 3 + 5 * np.outer(bump, bump).ravel(), 0)
    weights = np.where(inside, step**2, control_weight * step)
    return {
        "P": sp.diags_array(weights, format="csc"),
        "c": -weights * target,
        "A": laplacian,
        "b": np.full(laplacian.shape[0], 20 * step**2),
        **_box(np.zeros(side**2), np.where(inside, 3.5, 10.0)),
    }


def grid_flow(side: int) -> Problem:
    """Is a minimum-cost flow with an arc each way between neighbours, and supplies that a random flow meets."""
    rng = np.random.default_rng(0)
    path, identity = sp.diags_array([1.0, -1.0], offsets=[0, -1], shape=(side, side - 1)), sp.eye_array(side)
    one_way = sp.hstack([sp.kron(path, identity), sp.kron(identity, path)])
    incidence = sp.csc_array(sp.hstack([one_way, -one_way]))
    arcs = incidence.shape[1]
    capacity = rng.uniform(1, 10, arcs)
    supplies = incidence @ (capacity * rng.random(arcs))
    return {"c": rng.uniform(1, 10, arcs), "A": incidence, "b": supplies, **_box(np.zeros(arcs), capacity)}


def rank_one(order: int) -> Problem:
    """Minimises c'x subject to I + sum of x_i a_i a_i' being PSD, for `order` dense vectors a_i."""
    vectors = np.random.default_rng(0).standard_normal((order, order)) / np.sqrt(order)
    columns, rows = np.triu_indices(order)
    g, weights = np.empty((rows.size, order)), np.where(rows == columns, -1, -np.sqrt(2))
    for at, (i, j) in enumerate(zip(rows, columns, strict=True)):
        g[at] = weights[at] * vectors[i] * vectors[j]
    return {"c": (vectors**2).sum(axis=0), "G": g, "h": (rows == columns).astype(float), "cones": [cones.PSD(order)]}


def graph_laplacian(nodes: int, bandwidth: int) -> sp.csr_array:
    """Joins each node to those within the bandwidth, with random weights."""
    rng, offsets = np.random.default_rng(0), range(1, min(bandwidth, nodes - 1) + 1)
    upper = sp.diags_array([rng.random(nodes - k) for k in offsets], offsets=offsets, shape=(nodes, nodes))
    weights = upper + upper.T
    return sp.csr_array(sp.diags_array(weights.sum(axis=1)) - weights)


def write_max_cut(path: Path, laplacian: sp.csr_array) -> None:
    """Writes as an SDPA file: minimise the sum of x subject to Diag(x) - L/4 being PSD."""
    nodes, upper = laplacian.shape[0], sp.triu(laplacian / 4, format="coo")
    with path.open("w") as file:
        file.write(f"{nodes}\n1\n{nodes}\n{'1 ' * nodes}\n")
        entries = zip(upper.row + 1, upper.col + 1, upper.data, strict=True)
        file.writelines(f"0 1 {i} {j} {value:.17g}\n" for i, j, value in entries)
        file.writelines(f"{i} 1 {i} {i} 1\n" for i in range(1, nodes + 1))


def cube_qp(side: int) -> Problem:
    """Ties each node of a three-dimensional grid to its neighbours, so that factoring takes nearly all the time."""
    second = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    laplacian, n = sp.csc_array(sp.kronsum(sp.kronsum(second, second), second)), side**3
    return {"P": laplacian, "c": np.random.default_rng(0).standard_normal(n), **_box(np.zeros(n), np.ones(n))}
