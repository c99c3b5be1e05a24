"""How far a point is from feasible: the worst row or cone, relative to 1 + the size of its own terms."""

import numpy as np
import scipy.sparse as sp

from .problem import Cones, Problem, PSDBlock, Vector

# The distances tried for cones that have no formula for it: four to a decade, from rounding error to order one.
DISTANCES = np.logspace(-15, 1, 65)
EXP_INTERIOR = np.array([1.0, 1.0, -1.0])


def violation(problem: Problem, x: Vector) -> float:
    if x.shape != problem.c.shape or not np.isfinite(x).all():
        return np.inf
    with np.errstate(all="ignore"):
        worst = np.max(
            [
                side_violation(problem.A @ x, abs(problem.A) @ abs(x), problem.row_lower, problem.row_upper),
                side_violation(x, abs(x), problem.lower, problem.upper),
                *(cone_violation(group, x) for group in problem.cones),
                *(psd_violation(block, x) for block in problem.blocks),
            ]
        )
    return np.inf if np.isnan(worst) else float(worst)


def side_violation(values: Vector, sizes: Vector, lower: Vector, upper: Vector) -> float:
    nearest = np.clip(values, lower, upper)
    crossed = np.maximum(lower - values, 0)  # clip hides the lower side where it exceeds the upper
    return float(np.max(np.maximum(abs(values - nearest), crossed) / (1 + sizes + abs(nearest)), initial=0))


def relative_slacks(M: sp.csr_matrix, b: Vector, x: Vector, size: int) -> Vector:
    """Mx + b with a row for each cone, divided by 1 + that cone's largest terms."""
    terms = (abs(M) @ abs(x) + abs(b)).reshape(-1, size)
    return (M @ x + b).reshape(-1, size) / (1 + terms.max(axis=1, keepdims=True))


def cone_violation(group: Cones, x: Vector) -> float:
    """How far the slacks must move along an interior direction to enter their cones."""
    s = relative_slacks(group.M, group.b, x, group.size)
    if group.kind == "soc":
        return float(np.max(np.linalg.norm(s[:, 1:], axis=1) - s[:, 0]))
    for distance in DISTANCES:
        inside = in_exp(s + distance * EXP_INTERIOR) if group.kind == "exp" else in_pow(s, distance, group.weights)
        s = s[~inside]
        if not len(s):
            return float(distance)
    return np.inf


def in_exp(s: Vector) -> np.ndarray:
    u, v, w = s.T
    return (u > 0) & (v > 0) & (v * np.log(u / v) >= w)


def in_pow(s: Vector, shift: float, weights: tuple[float, ...]) -> np.ndarray:
    head, tail = s[:, : len(weights)] + shift, s[:, len(weights) :]
    return (head > 0).all(axis=1) & (np.exp(np.log(head) @ weights) >= np.linalg.norm(tail, axis=1))


def psd_violation(block: PSDBlock, x: Vector) -> float:
    if not len(block.b):
        return 0.0
    lower = np.zeros((block.order, block.order))
    lower[block.i, block.j] = relative_slacks(block.M, block.b, x, len(block.b))[0]
    return float(-np.linalg.eigvalsh(lower, UPLO="L")[0]) if np.isfinite(lower).all() else np.inf
