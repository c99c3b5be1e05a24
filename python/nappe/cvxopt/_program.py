"""A cone program in CVXOPT's terms: its solution by Nappe, and CVXOPT's result."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

from .. import cones
from .._arrays import Vector
from .._options import Options, record
from .._solve import Point, Request, Result
from . import _callbacks
from ._storage import Layout, flat, inward, outward

_DEFAULTS = {"show_progress": True, "maxiters": 100, "abstol": 1e-7, "reltol": 1e-6, "feastol": 1e-7}
_BUILT_IN = (None, "ldl", "ldl2", "chol", "chol2", "qr")
_MEASURES = ("gap", "relative gap", "primal objective", "dual objective", "primal infeasibility", "dual infeasibility")
_PRIMAL_RAY, _DUAL_RAY = (f"residual as {side} infeasibility certificate" for side in ("primal", "dual"))


def _norm(v: Vector) -> float:
    return float(np.linalg.norm(v))


class Program:
    """The data, with G and h in Nappe's storage. P is None for a cone LP."""

    def __init__(self, P: Any, c: Any, G: Any, h: Any, dims: dict[str, Any] | None, A: Any, b: Any) -> None:
        self.has_operator = any(callable(m) for m in (P, G, A))
        self.c = flat("c", c)
        stored_h, self.b = (np.zeros(0) if v is None else flat(name, v) for name, v in (("h", h), ("b", b)))
        self.layout = Layout(dims or {"l": stored_h.size})
        self.h = self.layout.pack(flat("h", stored_h, self.layout.size))
        self.G = self._constraint("G", G, self.layout)
        self.A = self._constraint("A", A, Layout({"l": self.b.size}))
        self.P = None if P is None else self._quadratic(P)

    def _matrix(self, name: str, value: Any, rows: int) -> Any:
        matrix = sp.csc_array((0, self.c.size)) if value is None else inward(name, value)
        if matrix.shape != (rows, self.c.size):
            raise TypeError(f"'{name}' must be a 'd' matrix of size ({rows}, {self.c.size}), not {matrix.shape}")
        return matrix

    def _constraint(self, name: str, value: Any, rows: Layout) -> Any:
        if callable(value):
            return _callbacks.constraint(name, value, self.c.size, rows)
        return rows.pack_rows(self._matrix(name, value, rows.size))

    def _quadratic(self, P: Any) -> Any:
        if callable(P):
            return _callbacks.quadratic(P, self.c.size)
        P = self._matrix("P", P, self.c.size)
        lower = sp.tril if sp.issparse(P) else np.tril
        return lower(P) + lower(P, -1).T

    def solve(self, start: dict[str, Any], kktsolver: Any, given: dict[str, Any]) -> dict[str, Any]:
        options = _DEFAULTS | given
        if not isinstance(options["maxiters"], int) or options["maxiters"] < 1:
            raise ValueError("options['maxiters'] must be a positive integer")
        if not options["feastol"] > 0 or not max(options["abstol"], options["reltol"]) > 0:
            raise ValueError("options['feastol'] must be positive, and so must options['abstol'] or options['reltol']")
        tolerance = min(options[key] for key in ("abstol", "reltol", "feastol") if options[key] > 0)
        settings = Options(tol=tolerance, max_iterations=options["maxiters"], verbose=bool(options["show_progress"]))
        request = Request(settings)
        request.add_data(P=self.P, c=self.c, G=self.G, h=self.h, A=self.A, b=self.b)
        request.add_start(self._start(start))
        if callable(kktsolver):
            rank = "Rank(A) < p or Rank([" + ("" if self.P is None else "P; ") + "G; A]) < n"
            request.add_newton(_callbacks.KKTSolver(kktsolver, self.layout, rank), self.layout.cones, "unscaled")
        elif kktsolver not in _BUILT_IN:
            raise ValueError(f"{kktsolver!r} is not a valid value for kktsolver")
        elif self.has_operator:
            raise ValueError("use of function valued P, G, A requires a user-provided kktsolver")
        values = request.send("solve", **cones._arguments(self.layout.cones), **settings.arguments())
        return self._report(record(Result, values), options)

    def _start(self, start: dict[str, Any]) -> Point | None:
        lengths = {"x": self.c.size, "y": self.b.size, "s": self.layout.size, "z": self.layout.size}
        parts = {key: flat(key, start[key], lengths[key]) for key in lengths if start.get(key) is not None}
        for key in parts.keys() & {"s", "z"}:
            parts[key] = self.layout.pack(parts[key])
            if parts[key].size and self.layout.slack(parts[key]) <= 0:
                raise ValueError(f"initial {key} is not positive")
        return Point(**parts) if parts else None

    def _report(self, result: Result, options: dict[str, Any]) -> dict[str, Any]:
        report: dict[str, Any] = dict.fromkeys(_MEASURES) | {"status": "unknown", "iterations": result.iterations}
        sizes = {"x": self.c.size, "y": self.b.size, "z": self.h.size, "s": self.h.size}
        parts = {key: getattr(result, key) for key in sizes}
        x, y, z, s = (np.zeros(sizes[key]) if part is None else part for key, part in parts.items())
        proved = self.P is None and result.status in ("primal_infeasible", "dual_infeasible")
        if not proved:
            parts = {"x": x, "y": y, "z": z, "s": s}
            report |= self._measures(x, y, z, s)
            if result.status == "optimal" or (result.status == "almost_optimal" and _meets(report, options)):
                report["status"] = "optimal"
        elif result.status == "primal_infeasible":
            report |= {"status": "primal infeasible", "dual objective": 1.0}
        else:
            report |= {"status": "dual infeasible", "primal objective": -1.0}
        if self.P is None:
            rays = self._rays(x, y, z, s)
            report |= dict.fromkeys(rays) if report["status"] == "optimal" else rays
        for key, side in (("s", "primal slack"), ("z", "dual slack")):
            report[side] = None if parts[key] is None else self.layout.slack(parts[key])
            parts[key] = None if parts[key] is None else self.layout.unpack(parts[key])
        return report | {key: outward(part) for key, part in parts.items()}

    def _products(self, x: Vector, y: Vector, z: Vector, s: Vector) -> tuple[Vector, Vector, Vector]:
        """Returns A'y + G'z, Ax and Gx + s."""
        G, A = aslinearoperator(self.G), aslinearoperator(self.A)
        return A.rmatvec(y) + G.rmatvec(z), A.matvec(x), G.matvec(x) + s

    def _measures(self, x: Vector, y: Vector, z: Vector, s: Vector) -> dict[str, Any]:
        dual, equalities, rows = self._products(x, y, z, s)
        Px = np.zeros(x.size) if self.P is None else aslinearoperator(self.P).matvec(x)
        gap = float(s @ z)
        primal_value, dual_value = float(self.c @ x + x @ Px / 2), float(-self.b @ y - self.h @ z - x @ Px / 2)
        size = -primal_value if primal_value < 0 else dual_value
        infeasibility = max(
            _norm(equalities - self.b) / max(1, _norm(self.b)), _norm(rows - self.h) / max(1, _norm(self.h))
        )
        measures = gap, gap / size if size > 0 else None, primal_value, dual_value, infeasibility
        return dict(zip(_MEASURES, (*measures, _norm(Px + dual + self.c) / max(1, _norm(self.c))), strict=True))

    def _rays(self, x: Vector, y: Vector, z: Vector, s: Vector) -> dict[str, float | None]:
        dual, equalities, rows = self._products(x, y, z, s)
        support, slope = float(-self.b @ y - self.h @ z), float(-self.c @ x)
        primal = max(_norm(equalities) / max(1, _norm(self.b)), _norm(rows) / max(1, _norm(self.h)))
        return {
            _PRIMAL_RAY: _norm(dual) / max(1, _norm(self.c)) / support if support > 0 else None,
            _DUAL_RAY: primal / slope if slope > 0 else None,
        }


def _meets(report: dict[str, Any], options: dict[str, Any]) -> bool:
    """CVXOPT's own test, which asks for only one of the two gaps."""
    feasible = max(report["primal infeasibility"], report["dual infeasibility"]) <= options["feastol"]
    relative = report["relative gap"]
    return feasible and (report["gap"] <= options["abstol"] or (relative is not None and relative <= options["reltol"]))
