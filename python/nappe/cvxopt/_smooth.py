"""A program with smooth convex functions in CVXOPT's terms: its solution by Nappe, and CVXOPT's result."""

from typing import Any

import numpy as np

from .. import cones
from .._arrays import Vector
from .._options import Options, record
from .._request import Request
from .._result import Point, Result
from . import _callbacks
from ._constraints import Constraints, is_custom, norm
from ._functions import Functions
from ._settings import Settings, Solution, relative_gap
from ._storage import outward


class SmoothProgram:
    """The rows of z and s are the m smooth inequalities, then those of G."""

    def __init__(self, c: Any, F: Any, G: Any, h: Any, dims: Any, A: Any, b: Any, kktsolver: Any) -> None:
        self.kktsolver = kktsolver if is_custom(kktsolver, G, A) else None
        self.functions = Functions(F, c, kktsolver)
        self.linear = Constraints(self.functions.n, G, h, dims, A, b)
        self.layout, self.m = self.linear.layout, self.functions.m
        self.primal_scale, self.dual_scale = self._scales()
        #: Where the last attempt ended.
        self.reached: Point | None = None

    def _at(self, x: Vector) -> tuple[Vector, Any]:
        if (found := self.functions.at(x)) is None:
            raise ValueError("the point x0 that F() returns is not in the domain of F")
        return found

    def _scales(self) -> tuple[float, float]:
        """Returns the residuals at x0 with s and z at the identity, which CVXOPT measures others against."""
        x0, e = self.functions.x0, self.layout.identity()
        values, gradients = self._at(x0)
        primal = norm(values[self.m + 1 - self.functions.outputs :] + 1, *self.linear.residuals(x0, e))
        return max(1, primal), max(1, norm(gradients.T @ np.ones(self.m + 1) + self.linear.G.T @ e))

    def solve(self, settings: Settings) -> Solution:
        return settings.solve(self.attempt)

    def attempt(self, options: Options) -> tuple[Result, Solution]:
        request = Request(options)
        request.add_data(x0=self.functions.x0, **self.linear.data())
        request.add_start(self.reached)
        request.handlers |= self.functions.handlers(request.operators)
        if self.kktsolver is not None:
            newton = _callbacks.SmoothKKTSolver(self.kktsolver, self.layout, self.m, lambda: self.functions.latest)
            request.add_newton(newton, self.layout.cones, "unscaled")
        arguments = cones._arguments(self.layout.cones) | options.arguments()
        result = record(Result, request.send("smooth", inequalities=self.m, **arguments))
        return result, self.report(result.x, result.y, result.z, result.s)

    def report(self, x: Any, y: Any, z: Any, s: Any) -> Solution:
        """Measures a point. A part that a certificate lacks is None, and is reported as zeros."""
        m, linear = self.m, self.linear
        sizes = (self.functions.n, linear.b.size, m + linear.h.size, m + linear.h.size)
        x, y, z, s = (np.zeros(size) if v is None else v for v, size in zip((x, y, z, s), sizes, strict=True))
        self.reached = Point(x=x, z=z)
        values, gradients = self._at(x)
        equalities, rows = linear.residuals(x, 0.0)
        gap, primal = float(s[:m] @ z[:m]) + linear.dot(s[m:], z[m:]), float(values[0])
        dual = primal + float(z[:m] @ values[1:] + z[m:][linear.finite] @ rows + y @ equalities)
        stationarity = gradients.T @ np.append(1.0, z[:m]) + linear.adjoint(y, z[m:])
        vectors = {"x": x, "y": y, "znl": z[:m], "zl": self.layout.unpack(z[m:])}
        vectors |= {"snl": s[:m], "sl": self.layout.unpack(s[m:])}
        return {key: outward(v) for key, v in vectors.items()} | {
            "gap": gap,
            "relative gap": relative_gap(gap, primal, dual),
            "primal objective": primal,
            "dual objective": dual,
            "primal slack": self._slack(s),
            "dual slack": self._slack(z),
            "primal infeasibility": norm(values[1:] + s[:m], rows + s[m:][linear.finite], equalities)
            / self.primal_scale,
            "dual infeasibility": norm(stationarity) / self.dual_scale,
        }

    def _slack(self, v: Vector) -> float:
        cone_part = [self.layout.slack(v[self.m :])] if self.layout.size else []
        return float(min([*v[: self.m], *cone_part], default=0.0))
