"""Geometric programs, through exponential cones."""

import numbers
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from .. import cones
from .._arrays import Vector
from .._options import Options, record
from .._request import Request
from .._result import Result
from ._constraints import sized_matrix
from ._settings import Settings, Solution
from ._smooth import SmoothProgram
from ._storage import flat, inward

# A Hessian is dense among the variables of each sum. Past this size it would cost far more than the cone program.
_MOST_HESSIAN_ENTRIES = 1e6
_FINISHING_STEPS = 5


class LogSumExp:
    """The functions log(sum(exp(F_i x + g_i))), with the calling convention of cp."""

    def __init__(self, K: Any, F: Any, g: Any) -> None:
        if np.ndim(K) != 1 or not len(K) or not all(isinstance(k, numbers.Integral) and int(k) > 0 for k in K):
            raise TypeError("'K' must be a list of positive integers")
        self.counts = np.array(K, dtype=int)
        #: The function that each row of F belongs to, and the first row of each function.
        self.owner, self.first = np.repeat(np.arange(len(K)), self.counts), np.cumsum(self.counts) - self.counts
        F = inward("F", F)
        self.F = sp.csr_array(sized_matrix("F", F, self.owner.size, F.shape[-1] if F.ndim else 1))
        self.g = flat("g", g, self.owner.size)
        if not np.isfinite(self.F.data).all() or not np.isfinite(self.g).all():
            raise ValueError("'F' and 'g' must be finite")

    def __call__(self, x: Any = None, z: Any = None) -> tuple[Any, ...]:
        if x is None:
            return self.counts.size - 1, np.zeros(self.F.shape[1])
        exponents = self.F @ flat("x", x) + self.g
        peaks = np.maximum.reduceat(exponents, self.first)
        terms = np.exp(exponents - peaks[self.owner])
        sums = np.add.reduceat(terms, self.first)
        shares = terms / sums[self.owner]
        values, gradients = peaks + np.log(sums), self.by_owner(shares) @ self.F
        if z is None:
            return values, gradients
        # A single term is linear, and leaving it out spares a difference of equal numbers.
        weights = flat("z", z) * (self.counts > 1)
        hessian = _gram(self.F, weights[self.owner] * shares) - _gram(gradients, weights)
        return values, gradients, hessian

    def hessian_entries(self) -> float:
        """Returns a bound on their number."""
        variables = np.diff((self.by_owner(np.ones(self.owner.size)) @ abs(self.F)).indptr)[self.counts > 1]
        return min(float(np.sum(variables**2.0)), self.F.shape[1] ** 2.0)

    def by_owner(self, entries: Vector) -> Any:
        """Returns the matrix that sums the terms of each function with these weights."""
        return sp.csr_array((entries, np.arange(entries.size), np.append(self.first, entries.size)))


def _gram(X: Any, weights: Vector) -> Any:
    return X.T @ (sp.diags(weights) @ X)


class GeometricProgram:
    """The variables of the cone program are x, the objective's bound t, and a u for each term of a longer sum:

    log(sum(exp(y_k))) <= t  if and only if  sum(u_k) <= 1 and exp(y_k - t) <= u_k for some u.
    """

    def __init__(self, K: Any, F: Any, g: Any, G: Any, h: Any, A: Any, b: Any, kktsolver: Any) -> None:
        self.sums = LogSumExp(K, F, g)
        self.smooth = SmoothProgram(None, self.sums, G, h, None, A, b, kktsolver)

    def solve(self, settings: Settings) -> Solution:
        return settings.solve(self._attempt)

    def _attempt(self, options: Options) -> tuple[Result, Solution]:
        if self.smooth.kktsolver is not None:
            # It solves the equations of the smooth form.
            return self.smooth.attempt(options)
        result = self._solve_cone_program(options)
        solution = self._report(result)
        if result.status not in ("optimal", "almost_optimal") or solution["dual infeasibility"] <= options.tol:
            return result, solution
        # On a curved cone x is only as accurate as the root of the gap. A step or two in the smooth form mend that.
        if self.sums.hessian_entries() <= _MOST_HESSIAN_ENTRIES:
            last, finished = self.smooth.attempt(replace(options, max_iterations=_FINISHING_STEPS))
            if last.status == "optimal":
                return last, finished
        return result, solution | {"dual infeasibility": result.dual_residual}

    def _report(self, result: Result) -> Solution:
        n, m, rows = self.smooth.functions.n, self.smooth.m, self.smooth.m + self.smooth.linear.h.size
        z = None if result.z is None else result.z[1 : 1 + rows]
        if result.x is None or result.s is None:
            return self.smooth.report(None, result.y, z, None)
        x = result.x[:n]
        s = np.append(np.maximum(-self.sums(x)[0][1:], 0), result.s[1 + m : 1 + rows])
        return self.smooth.report(x, result.y, z, s)

    def _solve_cone_program(self, options: Options) -> Result:
        """The rows are one for each function, whose multiplier is the function's; those of G; and the cones."""
        sums, linear = self.sums, self.smooth.linear
        n, single = linear.n, sums.counts[sums.owner] == 1
        # The exponents y - t and y, over the variables x and t.
        exponents = sp.hstack([sums.F, sp.csr_array(-1.0 * (sums.owner == 0)[:, None])], format="csr")
        longer = np.flatnonzero(~single)
        u = sp.eye(longer.size, format="csr")
        singles = sums.by_owner(1.0 * single)
        blocks = [
            [singles @ exponents, sums.by_owner(1.0 * ~single)[:, longer]],
            [_widened(linear.G, n + 1), None],
            [-exponents[longer], None],
            [None, sp.csr_array(u.shape)],
            [None, -u],
        ]
        h = [
            (sums.counts > 1) - singles @ sums.g,
            linear.h,
            sums.g[longer],
            np.ones(longer.size),
            np.zeros(longer.size),
        ]
        orthant = sums.counts.size + linear.h.size
        order = np.append(np.arange(orthant), orthant + np.arange(3 * longer.size).reshape(3, -1).T)
        c = np.zeros(n + 1 + longer.size)
        c[n] = 1
        request = Request(options)
        request.add_data(c=c, G=sp.bmat(blocks, format="csr")[order], h=np.concatenate(h)[order])
        request.add_data(A=_widened(linear.A, c.size), b=linear.b)
        all_cones: list[cones.Cone] = [cones.Nonnegative(orthant), *[cones.Exponential()] * longer.size]
        return record(Result, request.send("solve", **cones._arguments(all_cones), **options.arguments()))


def _widened(matrix: Any, columns: int) -> Any:
    entries = sp.coo_array(matrix)
    return sp.coo_array((entries.data, (entries.row, entries.col)), shape=(entries.shape[0], columns))
