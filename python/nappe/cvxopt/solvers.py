"""CVXOPT's cone solvers, with its arguments and results, on Nappe's loop."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ._program import Program
from ._storage import Layout, flat, inward, outward

__all__ = ["conelp", "coneqp", "lp", "options", "qp", "sdp", "socp"]

#: Read at each solve, unless the call passes `options`.
options: dict[str, Any] = {}

Solution = dict[str, Any]
_VECTOR_FUNCTIONS = ("xnewcopy", "xdot", "xaxpy", "xscal", "ynewcopy", "ydot", "yaxpy", "yscal")


def __getattr__(name: str) -> Any:
    if name in ("cp", "cpl", "gp"):
        raise NotImplementedError(f"nappe.cvxopt.solvers does not support {name}; write the problem with cones")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _settings(vector_functions: tuple[Any, ...], keywords: dict[str, Any]) -> dict[str, Any]:
    for name, value in (*zip(_VECTOR_FUNCTIONS, vector_functions, strict=False), *keywords.items()):
        if name in _VECTOR_FUNCTIONS and value is not None:
            raise NotImplementedError(f"nappe.cvxopt.solvers does not support custom vectors ({name})")
    return keywords.get("options", options)


def _refuse_external(solver: str | None) -> None:
    if solver is not None:
        raise NotImplementedError(f"nappe.cvxopt.solvers does not support solver={solver!r}; leave it out")


def conelp(
    c: Any, G: Any, h: Any, dims: Any = None, A: Any = None, b: Any = None,
    primalstart: Any = None, dualstart: Any = None, kktsolver: Any = None, *vector_functions: Any, **keywords: Any,
) -> Solution:  # fmt: skip
    """Minimises c'x subject to Gx + s = h, Ax = b and s in the cones of dims."""
    start = (primalstart or {}) | (dualstart or {})
    return Program(None, c, G, h, dims, A, b).solve(start, kktsolver, _settings(vector_functions, keywords))


def coneqp(
    P: Any, q: Any, G: Any = None, h: Any = None, dims: Any = None, A: Any = None, b: Any = None,
    initvals: Any = None, kktsolver: Any = None, *vector_functions: Any, **keywords: Any,
) -> Solution:  # fmt: skip
    """Minimises x'Px/2 + q'x under the constraints of conelp. Only the lower triangle of P is read."""
    if P is None:
        raise TypeError("'P' must be a matrix or a function")
    return Program(P, q, G, h, dims, A, b).solve(initvals or {}, kktsolver, _settings(vector_functions, keywords))


def lp(
    c: Any, G: Any, h: Any, A: Any = None, b: Any = None,
    kktsolver: Any = None, solver: str | None = None, primalstart: Any = None, dualstart: Any = None, **keywords: Any,
) -> Solution:  # fmt: skip
    """Minimises c'x subject to Gx <= h and Ax = b."""
    _refuse_external(solver)
    return conelp(c, G, h, None, A, b, primalstart, dualstart, kktsolver, **keywords)


def qp(
    P: Any, q: Any, G: Any = None, h: Any = None, A: Any = None, b: Any = None,
    solver: str | None = None, kktsolver: Any = None, initvals: Any = None, **keywords: Any,
) -> Solution:  # fmt: skip
    """Minimises x'Px/2 + q'x subject to Gx <= h and Ax = b."""
    _refuse_external(solver)
    return coneqp(P, q, G, h, None, A, b, initvals, kktsolver, **keywords)


def socp(
    c: Any, Gl: Any = None, hl: Any = None, Gq: Any = None, hq: Any = None, A: Any = None, b: Any = None,
    kktsolver: Any = None, solver: str | None = None, primalstart: Any = None, dualstart: Any = None, **keywords: Any,
) -> Solution:  # fmt: skip
    """Minimises c'x subject to Gl x <= hl, hq[k] - Gq[k] x in a second-order cone, and Ax = b."""
    _refuse_external(solver)
    return _by_blocks("q", c, Gl, hl, Gq or [], hq or [], A, b, kktsolver, primalstart, dualstart, keywords)


def sdp(
    c: Any, Gl: Any = None, hl: Any = None, Gs: Any = None, hs: Any = None, A: Any = None, b: Any = None,
    kktsolver: Any = None, solver: str | None = None, primalstart: Any = None, dualstart: Any = None, **keywords: Any,
) -> Solution:  # fmt: skip
    """Minimises c'x subject to Gl x <= hl, hs[k] - mat(Gs[k] x) positive semidefinite, and Ax = b."""
    _refuse_external(solver)
    return _by_blocks("s", c, Gl, hl, Gs or [], hs or [], A, b, kktsolver, primalstart, dualstart, keywords)


def _by_blocks(
    kind: str, c: Any, Gl: Any, hl: Any, Gs: list[Any], hs: list[Any], A: Any, b: Any,
    kktsolver: Any, primalstart: Any, dualstart: Any, keywords: dict[str, Any],
) -> Solution:  # fmt: skip
    """Stacks an orthant and blocks of one kind for conelp, and splits its s and z again."""
    n = flat("c", c).size
    if len(Gs) != len(hs):
        raise TypeError(f"'G{kind}' has {len(Gs)} matrices, but 'h{kind}' has {len(hs)}")
    names = ["l", *(f"{kind}[{k}]" for k in range(len(Gs)))]
    matrices = [np.zeros((0, n)) if Gl is None else Gl, *Gs]
    blocks = [inward("G" + name, G) for name, G in zip(names, matrices, strict=True)]
    sides = []
    for name, G, h in zip(names, blocks, [np.zeros(0) if hl is None else hl, *hs], strict=True):
        if G.ndim != 2 or G.shape[1] != n:
            raise TypeError(f"'G{name}' must be a 'd' matrix with {n} columns")
        sides.append(flat("h" + name, h, G.shape[0]))
    dims = {"l": sides[0].size, kind: [side.size if kind == "q" else round(side.size**0.5) for side in sides[1:]]}
    stacked = sp.vstack([sp.csr_array(G) for G in blocks]) if any(map(sp.issparse, blocks)) else np.vstack(blocks)
    starts = _stack_start(primalstart, "s", kind), _stack_start(dualstart, "z", kind)
    solution = conelp(c, stacked, np.concatenate(sides), dims, A, b, *starts, kktsolver, **keywords)
    for key in "sz":
        stored = solution.pop(key)
        solution[key + "l"] = solution[key + kind] = None
        if stored is not None:
            linear, vectors, squares = Layout(dims).split(flat(key, stored))
            solution[key + "l"], solution[key + kind] = outward(linear), [outward(part) for part in vectors + squares]
    return solution


def _stack_start(start: dict[str, Any] | None, key: str, kind: str) -> dict[str, Any] | None:
    if not start:
        return None
    parts = [start.get(key + "l", ()), *start.get(key + kind, ())]
    return start | {key: np.concatenate([flat(key, part) for part in parts])}
