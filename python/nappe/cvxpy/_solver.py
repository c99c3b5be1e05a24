"""The solver that CVXPY calls."""

import copy
import weakref
from dataclasses import dataclass, replace
from typing import Any

import cvxpy.settings as keys
import numpy as np
import scipy.sparse as sp
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution
from cvxpy.reductions.solvers import utilities

from .. import cones
from .._arrays import Vector
from .._finely import solve_finely
from .._request import Rounded
from .._result import Result
from .._solve import Solver, solve
from ._bounds import Bounds
from ._keywords import options_of
from ._matrices import Remembered, own_copy, split_rows, symmetric_part
from ._releases import EveryCone, failure

_STATUSES = {
    "optimal": keys.OPTIMAL,
    "primal_infeasible": keys.INFEASIBLE,
    "dual_infeasible": keys.UNBOUNDED,
    "almost_optimal": keys.OPTIMAL_INACCURATE,
    "almost_primal_infeasible": keys.INFEASIBLE_INACCURATE,
    "almost_dual_infeasible": keys.UNBOUNDED_INACCURATE,
    "iteration_limit": keys.USER_LIMIT,
    "time_limit": keys.USER_LIMIT,
    "interrupted": keys.USER_LIMIT,
}
_STATISTICS = ("status", "reason", "newton_solver", "primal_residual", "dual_residual", "gap")
_BOUNDS, _LAYOUT = "nappe_bounds", "nappe_layout"
# Along the curved boundary of a cone, the error of x can be the root of the gap: 1e-4 at the default tolerance.
# A fifth digit takes an iteration or two, which up to so many entries is lost in CVXPY's own time.
_FINE_TOLERANCE, _FEW_ENTRIES = 1e-10, 500


class _RefusedError(SolverError, ValueError):
    """The library would not take the problem. As a SolverError, it sends a `solver_path` on to its next solver."""


def _cones(dims: Any) -> list[cones.Cone]:
    return [
        cones.Nonnegative(dims.nonneg),
        *(cones.SecondOrder(dim) for dim in dims.soc),
        *(cones.PSD(order) for order in dims.psd),
        *[cones.Exponential()] * dims.exp,
        *(cones.Power((alpha, 1 - alpha)) for alpha in dims.p3d),
        *(cones.Power(tuple(weights)) for weights in getattr(dims, "pnd", ())),
    ]


def _without_bounds(matrix: Any, limits: Vector, equalities: int) -> tuple[Bounds, Any, Any]:
    """Returns the bounds among the inequalities, whose right sides are given, and the rest's mask and matrix."""
    rows = sp.csr_array(matrix)
    bounds = Bounds.find(rows[equalities:], limits, limits.size)
    kept = np.concatenate([np.ones(equalities, bool), bounds.others])
    return bounds, kept, rows[kept]


class _Layout:
    """Rearranges the data of one compiled problem, and remembers the matrices from solve to solve."""

    def __init__(self) -> None:
        self.without_bounds = Remembered(_without_bounds)
        self._split_rows, self._symmetric_part = Remembered(split_rows), Remembered(symmetric_part)

    def problem(self, data: dict[str, Any]) -> dict[str, Any]:
        equalities, limits, sides = data[EveryCone.DIMS].zero, data[_BOUNDS].limits, data[keys.B]
        bounded = limits != np.inf
        A, G = self._split_rows(data[keys.A], equalities, bounded)
        h = np.concatenate([sides[equalities:], limits[bounded]])
        problem = {"c": data[keys.C], "A": A, "G": G, "b": sides[:equalities], "h": h}
        if keys.P in data:
            problem["P"] = self._symmetric_part(data[keys.P])
        return problem


_layouts: "weakref.WeakKeyDictionary[Any, _Layout]" = weakref.WeakKeyDictionary()


def _solve_afresh(problem: dict[str, Any], cone_list: list[cones.Cone], options: dict[str, Any]) -> Result:
    entries = (
        problem["c"].size + problem["G"].nnz + problem["A"].nnz + (problem["P"].matrix.nnz if "P" in problem else 0)
    )
    if entries <= _FEW_ENTRIES and not all(isinstance(cone, cones.Nonnegative) for cone in cone_list):
        return solve_finely(problem | {"cones": cone_list}, options, _FINE_TOLERANCE)
    return solve(cones=cone_list, **problem, **options)


def _same(old: Any, new: Any) -> bool:
    if old is new and not isinstance(new, np.ndarray):
        return True
    if isinstance(new, Rounded):
        return _same(old.matrix, new.matrix)
    if old is None or old.shape != new.shape:
        return False
    return bool((old != new).nnz == 0 if sp.issparse(new) else np.array_equal(old, new))


@dataclass
class _Memory:
    """What a CVXPY problem keeps between solves. The reusable solver is made at the second."""

    settings: tuple[Any, ...]
    problem: dict[str, Any]
    result: Result
    solver: Solver | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"solver": None}

    def solve_again(self, problem: dict[str, Any], cone_list: list[cones.Cone], options: dict[str, Any]) -> Result:
        if self.solver is None:
            self.solver = Solver(cones=cone_list, **problem, **options)
        else:
            self.solver.update(**{name: new for name, new in problem.items() if not _same(self.problem[name], new)})
        self.problem = problem
        self.result = self.solver.solve(self.result if self.result.status == "optimal" else None)
        return self.result


class NAPPE(EveryCone):
    """Takes the options of `nappe.solve` as keywords of `problem.solve`, with `newton_solver` for `method`."""

    MIP_CAPABLE = False
    # Given this flag, CVXPY 1.9.4 also bounds its own auxiliary variables, and wrongly where an interval product
    # meets an infinity, as in pos(multiply(y, X @ w)). So bounds come as inequalities, and `apply` finds them.
    BOUNDED_VARIABLES = False

    # CVXPY keeps its compiled problem only while the solver compares equal, and users write NAPPE() at each solve.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return "NAPPE"

    def import_solver(self) -> None:
        """The solver is this package."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: Any) -> str:
        return (
            "@incollection{andersen2011interior,\n"
            "  author = {Andersen, M. and Dahl, J. and Liu, Z. and Vandenberghe, L.},\n"
            "  title = {Interior-point methods for large-scale cone programming},\n"
            "  booktitle = {Optimization for Machine Learning}, publisher = {MIT Press}, year = {2011}\n}\n"
        )

    def apply(self, problem: Any) -> tuple[dict[str, Any], Any]:
        """Returns CVXPY's data with the inequalities in one variable as bounds."""
        data, inverse_data = super().apply(problem)
        dims, layout = copy.copy(data[self.DIMS]), _layouts.get(problem) or _layouts.setdefault(problem, _Layout())
        limits = data[keys.B][dims.zero : dims.zero + dims.nonneg]
        bounds, kept, rows = layout.without_bounds(data[keys.A], limits, dims.zero)
        dims.nonneg -= int((~kept).sum())
        # The caller may change what it is given, so that shares no memory with the layout.
        bounds = replace(bounds, limits=bounds.limits.copy())
        lower, upper = bounds.limits.reshape(2, -1)
        data |= {
            keys.A: own_copy(rows),
            keys.B: data[keys.B][kept],
            keys.LOWER_BOUNDS: -lower,
            keys.UPPER_BOUNDS: upper,
        }
        data |= {self.DIMS: dims, "n_eq": dims.zero, "n_ineq": dims.nonneg, _BOUNDS: bounds, _LAYOUT: layout}
        inverse_data[_BOUNDS] = bounds
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Result:
        problem, cone_list = data[_LAYOUT].problem(data), _cones(data[self.DIMS])
        cone_list.append(cones.Nonnegative(problem["h"].size + problem["b"].size - data[keys.B].size))
        options = options_of({"verbose": verbose} | solver_opts)
        settings = (cone_list, options, sorted(problem), problem["A"].shape)
        memory = (solver_cache or {}).get(self.name())
        try:
            if warm_start and memory is not None and memory.settings == settings:
                return memory.solve_again(problem, cone_list, options)
            result = _solve_afresh(problem, cone_list, options)
        except ValueError as refusal:
            raise _RefusedError(f"Solver '{self.name()}' failed: {refusal}") from refusal
        if solver_cache is not None:
            solver_cache[self.name()] = _Memory(settings, problem, result)
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        if solution.status == "numerical_error":
            # CVXPY's own error would not say why.
            raise SolverError(f"Solver '{self.name()}' failed. {solution.reason}")
        status = _STATUSES[solution.status]
        attributes = {
            keys.SOLVE_TIME: solution.seconds,
            keys.NUM_ITERS: solution.iterations,
            keys.EXTRA_STATS: {name: getattr(solution, name) for name in _STATISTICS},
        }
        if solution.y is not None and solution.z is not None:
            y, z = solution.y.copy(), inverse_data[_BOUNDS].duals(solution.z)
        else:
            # CVXPY expects dual values beside a ray too. Those of the homogeneous embedding are zero.
            y, z = np.zeros(inverse_data[self.DIMS].zero), np.zeros(inverse_data[_BOUNDS].others.size)
        duals: dict[int, Any] = {}
        for values, group in ((y, self.EQ_CONSTR), (z, self.NEQ_CONSTR)):
            duals |= utilities.get_dual_values(values, self.extract_dual_value, inverse_data[group])
        if status not in keys.SOLUTION_PRESENT or solution.x is None:
            return failure(status, attributes, duals)
        value = solution.objective + inverse_data[keys.OFFSET]
        return Solution(status, value, {inverse_data[self.VAR_ID]: solution.x.copy()}, duals, attributes)
