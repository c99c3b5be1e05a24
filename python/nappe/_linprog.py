"""The interface of `scipy.optimize.linprog`. scipy.optimize is slow to import, so that waits for the first call."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Matrix, Vector
from ._finely import solve_finely
from ._linear_program import LinearProgram
from ._options import require_positive
from ._result import Result
from ._solve import solve

_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex", "nappe")
# SciPy's options that Nappe has, its tolerances, and those that tune one of its own methods.
_OPTIONS = {"maxiter": "max_iterations", "disp": "verbose"}
_OPTIONS |= {name: name for name in ("presolve", "time_limit", "threads", "vertex")}
_TOLERANCES = ("tol", "primal_feasibility_tolerance", "dual_feasibility_tolerance", "ipm_optimality_tolerance")
_IGNORED = (
    *("simplex_dual_edge_weight_strategy", "mip_rel_gap", "mip_max_nodes", "autoscale", "rr", "rr_method", "bland"),
    *(
        "maxupdate",
        "mast",
        "pivot",
        "alpha0",
        "beta",
        "sparse",
        "lstsq",
        "sym_pos",
        "cholesky",
        "pc",
        "ip",
        "permc_spec",
    ),
)
# Callers are used to the digits of a simplex method. Without a vertex, these take an iteration or two more.
_FINE_TOLERANCE = 1e-11

_OPTIMAL, _LIMIT, _INFEASIBLE, _UNBOUNDED, _TROUBLE = range(5)
_OUTCOMES = {
    "optimal": (_OPTIMAL, "Optimization terminated successfully."),
    "iteration_limit": (_LIMIT, "Iteration limit reached."),
    "time_limit": (_LIMIT, "Time limit reached."),
    "primal_infeasible": (_INFEASIBLE, "The problem is infeasible."),
    "dual_infeasible": (_UNBOUNDED, "The problem is unbounded."),
}


def linprog(
    c: ArrayLike,
    A_ub: Matrix = None,
    b_ub: ArrayLike | None = None,
    A_eq: Matrix = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: Callable[[Any], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> Any:
    """Minimises c'x subject to A_ub x <= b_ub, A_eq x = b_eq and the bounds, as `scipy.optimize.linprog` does.

    It returns an `OptimizeResult`. Its x is a vertex, unless the option vertex is False. Nappe runs
    whichever `method` is named. `callback` is called once, with the outcome. The options are maxiter, disp, presolve,
    time_limit, threads, vertex and SciPy's tolerances.
    """
    method = method.lower()
    _check_request(method, x0, integrality)
    program = LinearProgram.of(c, A_ub, b_ub, A_eq, b_eq, bounds)
    settings: dict[str, Any] = {"vertex": True, **_options(options or {})}
    data = program.cone_program()
    result = solve(**data, **settings) if settings["vertex"] else solve_finely(data, settings, _FINE_TOLERANCE)
    report = _report(program, result)
    if report.status == _UNBOUNDED:
        _explain_unbounded(report, program, method)
    if callback is not None:
        callback(type(report)(report, phase=2, complete=True))
    return report


def _warn(message: str) -> None:
    from scipy.optimize import OptimizeWarning

    warnings.warn(message, OptimizeWarning, stacklevel=4)


def _check_request(method: str, x0: Any, integrality: Any) -> None:
    if method not in _METHODS:
        raise ValueError(f"the method {method!r} is none of {', '.join(_METHODS)}")
    if np.any(integrality) and method == "highs":
        raise ValueError("nappe.linprog solves continuous problems only; leave out integrality to solve the relaxation")
    if np.any(integrality):
        _warn(f"integrality is ignored under method={method!r}, as in SciPy")
    if x0 is not None:
        _warn("x0 is ignored, as by all of SciPy's methods but the revised simplex")


def _options(given: Mapping[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in given.items() if value is not None}
    if unknown := sorted(given.keys() - {*_OPTIONS, *_TOLERANCES, *_IGNORED}):
        _warn(f"Unknown solver options: {', '.join(unknown)}. Nappe has {', '.join([*_OPTIONS, *_TOLERANCES])}")
    require_positive("the option", **{name: given.get(name) for name in ("maxiter", *_TOLERANCES)})
    options = {ours: given[name] for name, ours in _OPTIONS.items() if name in given}
    if tolerances := [given[name] for name in _TOLERANCES if name in given]:
        options["tol"] = min(tolerances)
    return options


def _report(program: LinearProgram, result: Result) -> Any:
    from scipy.optimize import OptimizeResult

    trouble = (_TROUBLE, f"Numerical difficulties encountered: Nappe ended as {result.status}. {result.reason}")
    status, message = _OUTCOMES.get(result.status, trouble)
    if status == _OPTIMAL and result.reason:
        message += f" {result.reason}"
    x = fun = None
    residuals: tuple[Vector | None, ...] = (None,) * 4
    marginals = residuals
    if result.x is not None and result.y is not None and result.z is not None:
        x, fun, marginals = result.x, float(program.c @ result.x), program.marginals(result.y, result.z)
        residuals = program.residuals(x)
        if result.basis is not None and result.s is not None:
            # At a vertex the slack of a binding row is exactly zero, which b - Ax is only up to rounding.
            residuals = (result.s[: program.b_ub.size], *residuals[1:])
    report = OptimizeResult(x=x, fun=fun, slack=residuals[0], con=residuals[1], status=status, message=message)
    report.update(success=status == _OPTIMAL, nit=result.iterations, crossover_nit=0)
    for name, residual, marginal in zip(("ineqlin", "eqlin", "lower", "upper"), residuals, marginals, strict=True):
        report[name] = OptimizeResult(residual=residual, marginals=marginal)
    return report


def _explain_unbounded(report: Any, program: LinearProgram, method: str) -> None:
    """Names a variable that nothing holds back. SciPy's older methods also mark those in x, with an infinity."""
    unopposed = program.unopposed()
    if unopposed.any():
        report.message = f"The problem is (trivially) unbounded: no bound or row holds back x[{unopposed.argmax()}]."
        if not method.startswith("highs"):
            report.x = np.where(unopposed, np.copysign(np.inf, -program.c), np.nan)
