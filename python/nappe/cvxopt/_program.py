"""A cone program in CVXOPT's terms: its solution by Nappe, and CVXOPT's result."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from .. import _direct, cones
from .._arrays import Vector
from .._options import Options, record
from .._request import Request
from .._result import Point, Result
from . import _callbacks
from ._constraints import Constraints, is_custom, norm, sized_matrix
from ._settings import DUAL_RAY, PRIMAL_RAY, Settings, Solution, relative_gap
from ._storage import flat, outward

_MEASURES = ("gap", "relative gap", "primal objective", "dual objective", "primal infeasibility", "dual infeasibility")
# How far outside its cone, over its largest entry, rounding may leave an earlier answer.
_ON_THE_BOUNDARY = 1e-10


class Program:
    """The data in Nappe's storage. P is None for a cone LP."""

    def __init__(
        self, P: Any, c: Any, G: Any, h: Any, dims: dict[str, Any] | None, A: Any, b: Any, kktsolver: Any
    ) -> None:
        self.c = flat("c", c)
        self.linear = Constraints(self.c.size, G, h, dims, A, b)
        self.layout = self.linear.layout
        self.P = None if P is None else self._quadratic(P)
        self.kktsolver = kktsolver if is_custom(kktsolver, P, G, A) else None

    def _quadratic(self, P: Any) -> Any:
        if callable(P):
            return _callbacks.quadratic("P", P, self.c.size)
        P = sized_matrix("P", P, self.c.size, self.c.size)
        if sp.issparse(P):
            return sp.tril(P) + sp.tril(P, -1).T
        index = np.arange(len(P))
        return np.ascontiguousarray(np.where(index[:, None] >= index, P, P.T))

    def solve(self, start: dict[str, Any], settings: Settings) -> Solution:
        point = self._start(start)
        return settings.solve(lambda options: self._attempt(point, options))

    def _attempt(self, start: Point | None, options: Options) -> tuple[Result, Solution]:
        result = self._solve(start, options)
        return result, self._report(result)

    def _solve(self, start: Point | None, options: Options) -> Result:
        linear = self.linear
        data = (self.c, linear.G, linear.h, linear.A, linear.b, self.P, None, start)
        first = options.for_direct_call if self.kktsolver is None else None
        result: Result | None = _direct.call(b"solve", first, self.layout.cones, None, *data)
        if result is not None:
            return result
        request = Request(options)
        request.add_data(P=self.P, c=self.c, **self.linear.data())
        request.add_start(start)
        if self.kktsolver is not None:
            rank = "Rank(A) < p or Rank([" + ("" if self.P is None else "P; ") + "G; A]) < n"
            request.add_newton(_callbacks.KKTSolver(self.kktsolver, self.layout, rank), self.layout.cones, "unscaled")
        return record(Result, request.send("solve", **cones._arguments(self.layout.cones), **options.arguments()))

    def _start(self, start: dict[str, Any]) -> Point | None:
        lengths = {"x": self.c.size, "y": self.linear.b.size, "s": self.layout.size, "z": self.layout.size}
        parts = {key: flat(key, start[key], lengths[key]) for key in lengths if start.get(key) is not None}
        for key in parts.keys() & {"s", "z"}:
            part = parts[key] = self.layout.pack(parts[key])
            if self.layout.slack(part) < -_ON_THE_BOUNDARY * np.abs(part[self.linear.finite]).max(initial=0):
                raise ValueError(f"initial {key} is not positive")
        return Point(**parts) if parts else None

    def _report(self, result: Result) -> Solution:
        report: Solution = dict.fromkeys(_MEASURES) | {"iterations": result.iterations}
        sizes = {"x": self.c.size, "y": self.linear.b.size, "z": self.linear.h.size, "s": self.linear.h.size}
        parts = {key: getattr(result, key) for key in sizes}
        x, y, z, s = (np.zeros(sizes[key]) if part is None else part for key, part in parts.items())
        # A'y + G'z, and b'y + h'z
        adjoint, support = self.linear.adjoint(y, z), float(self.linear.b @ y) + self.linear.dot(self.linear.h, z)
        if self.P is None and result.status == "primal_infeasible":
            report["dual objective"] = 1.0
        elif self.P is None and result.status == "dual_infeasible":
            report["primal objective"] = -1.0
        else:
            parts = {"x": x, "y": y, "z": z, "s": s}
            report |= self._measures(x, z, s, adjoint, support)
        if self.P is None:
            report[PRIMAL_RAY] = norm(adjoint) / max(1, norm(self.c)) / -support if support < 0 else None
            report[DUAL_RAY] = self._ray(x, s)
        for key, side in (("s", "primal slack"), ("z", "dual slack")):
            report[side] = None if parts[key] is None else self.layout.slack(parts[key])
            parts[key] = None if parts[key] is None else self.layout.unpack(parts[key])
        return report | {key: outward(part) for key, part in parts.items()}

    def _measures(self, x: Vector, z: Vector, s: Vector, adjoint: Vector, support: float) -> Solution:
        Px = np.zeros(x.size) if self.P is None else self.P @ x
        gap, primal, dual = self.linear.dot(s, z), float(self.c @ x + x @ Px / 2), float(-support - x @ Px / 2)
        residuals = (
            self.linear.relative(*self.linear.residuals(x, s)),
            norm(Px + adjoint + self.c) / max(1, norm(self.c)),
        )
        return dict(zip(_MEASURES, (gap, relative_gap(gap, primal, dual), primal, dual, *residuals), strict=True))

    def _ray(self, x: Vector, s: Vector) -> float | None:
        slope = float(self.c @ x)
        return self.linear.relative(*self.linear.residuals(x, s, sides=0)) / -slope if slope < 0 else None
